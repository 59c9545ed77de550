if(NOT TARGET ghostheap_ruby_preload)
  return()
endif()

add_library(doctor_other_ruby SHARED fixtures/other_ruby.c)
set_target_properties(doctor_other_ruby PROPERTIES OUTPUT_NAME ruby-3.3 SUFFIX ".so.3.3"
  LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

set(variants described stripped incomplete later)
foreach(variant IN LISTS variants)
  add_library(doctor_${variant} MODULE fixtures/probe.c)
  gh_strict_warnings(doctor_${variant})
  target_link_libraries(doctor_${variant} PRIVATE ruby_headers)
  set_target_properties(doctor_${variant} PROPERTIES PREFIX "" OUTPUT_NAME probe
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/${variant}")
endforeach()
target_compile_options(doctor_described PRIVATE -g)
target_link_options(doctor_stripped PRIVATE -s)
target_compile_definitions(doctor_incomplete PRIVATE NEEDS_INTERPRETER)
target_link_options(doctor_later PRIVATE LINKER:--no-as-needed)
target_link_libraries(doctor_later PRIVATE doctor_other_ruby)

list(TRANSFORM variants PREPEND doctor_)
gh_add_test(doctor_test FOLDERS . LIBRARIES gh_test_support
            DEPENDS ghostheap_cli ghostheap_ruby_preload rinku_transcript ${variants})

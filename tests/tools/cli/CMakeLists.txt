add_library(cli_bystander MODULE fixtures/bystander.cc)
add_library(cli_haunted MODULE fixtures/haunted.c)
add_executable(cli_harness fixtures/harness.c)
foreach(name bystander haunted harness)
  target_compile_options(cli_${name} PRIVATE -g2)
  target_link_libraries(cli_${name} PRIVATE libruby)
  set_target_properties(cli_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}"
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  gh_strict_warnings(cli_${name})
endforeach()

gh_add_test(cli_test FOLDERS . LIBRARIES gh_report gh_test_support
            DEPENDS ghostheap_cli ghostheap_verify cli_bystander cli_haunted cli_harness)
if(TARGET ghostheap_ruby_preload)
  add_dependencies(cli_test ghostheap_ruby_preload)
endif()

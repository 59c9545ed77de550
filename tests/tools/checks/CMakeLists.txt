# Small extensions with missing barriers, missing guards and unsafe callbacks. Each source builds
# twice: with its faults, and with FIXED as its corrected twin.

add_executable(checks_harness fixtures/checks_harness.c)
gh_strict_warnings(checks_harness)
target_include_directories(checks_harness PRIVATE "${PROJECT_SOURCE_DIR}")
target_link_libraries(checks_harness PRIVATE libruby)
set_target_properties(checks_harness PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")

set(fixture_targets)
foreach(name barriers guards callbacks)
  foreach(fixed 0 1)
    set(target check_${name}_${fixed})
    add_library(${target} MODULE fixtures/${name}.c)
    gh_strict_warnings(${target})
    # Without optimisation every variable stays in its frame, and no guard is ever missed.
    target_compile_options(${target} PRIVATE -O2 -g)
    target_compile_definitions(${target} PRIVATE FIXED=${fixed})
    target_link_libraries(${target} PRIVATE ruby_headers)
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/checks/$<IF:${fixed},fixed,faulty>")
    list(APPEND fixture_targets ${target})
  endforeach()
endforeach()

gh_add_test(checks_test FOLDERS . LIBRARIES absl::flat_hash_map gh_report gh_test_support
  DEPENDS ghostheap_cli ghostheap_verify checks_harness ${fixture_targets})
if(TARGET ghostheap_ruby_preload)
  add_dependencies(checks_test ghostheap_ruby_preload)
endif()

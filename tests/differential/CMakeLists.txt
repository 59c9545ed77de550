add_executable(differential)
gh_sources(differential driver)
target_compile_options(differential PRIVATE -O0)
target_link_libraries(differential PRIVATE libruby)
set_target_properties(differential PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")

if(TARGET ghostheap_ruby_preload)
  gh_add_test(differential_test FOLDERS test LIBRARIES gh_test_support
              DEPENDS differential ghostheap_cli ghostheap_ruby_preload)
endif()

add_executable(differential)
gh_sources(differential driver)
target_compile_options(differential PRIVATE -O0)
target_link_libraries(differential PRIVATE libruby)
set_target_properties(differential PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")

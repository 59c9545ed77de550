if(NOT TARGET ghostheap_abi)
  return()
endif()

add_executable(abi_example example/example.c)
gh_strict_warnings(abi_example)
target_link_libraries(abi_example PRIVATE ghostheap_abi)
set_target_properties(abi_example PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")

gh_add_test(abi_test FOLDERS . LIBRARIES gh_test_support DEPENDS abi_example)

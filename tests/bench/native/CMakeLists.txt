if(NOT TARGET ghostheap_abi)
  return()
endif()

pkg_check_modules(BOEHM REQUIRED IMPORTED_TARGET bdw-gc)

add_executable(native_bench)
gh_sources(native_bench .)
target_link_libraries(native_bench PRIVATE ghostheap_abi PkgConfig::BOEHM)
set_target_properties(native_bench PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bench")

cmake_minimum_required(VERSION 3.25)
project(ghostheap VERSION 0.1.0 LANGUAGES C CXX)

option(GHOSTHEAP_TESTS "Build the tests, examples and benchmarks" ON)
option(GHOSTHEAP_WERROR "Treat compiler warnings as errors" OFF)
set(GHOSTHEAP_SANITIZE "" CACHE STRING "Value of -fsanitize=, such as address,undefined")

include(ci/cmake/toolchain.cmake)
include(ci/cmake/dependencies.cmake)
include(ci/cmake/targets.cmake)

# Dependencies run one way: tools and shim -> abi -> runtime.
gh_add_subdirectories(runtime abi shim tools)

if(GHOSTHEAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

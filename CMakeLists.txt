cmake_minimum_required(VERSION 3.25)
project(ghostheap VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Compacting heap and ghost-reference verifier for Ruby's C extensions")

include(CMakeDependentOption)
option(GHOSTHEAP_VERIFIER_ONLY "Build only the command and the verifier for stock Ruby" OFF)
cmake_dependent_option(GHOSTHEAP_TESTS "Build the tests, examples and benchmarks" ON
                       "NOT GHOSTHEAP_VERIFIER_ONLY" OFF)
option(GHOSTHEAP_WERROR "Treat compiler warnings as errors" OFF)
set(GHOSTHEAP_SANITIZE "" CACHE STRING "Value of -fsanitize=, such as address,undefined")
find_program(GHOSTHEAP_RUBY ruby DOC "The Ruby to build the shim for")

include(ci/cmake/toolchain.cmake)
include(ci/cmake/ruby.cmake)
include(ci/cmake/prerequisites.cmake)
include(ci/cmake/dependencies.cmake)
include(ci/cmake/targets.cmake)

# Dependencies run one way: tools and shim -> abi -> runtime.
if(NOT GHOSTHEAP_VERIFIER_ONLY)
  add_subdirectory(runtime)
  add_subdirectory(abi)
  add_subdirectory(shim/gc_module)
  if(RUBY_VERSION VERSION_LESS 3.2)
    add_subdirectory(shim)
  else()
    message(NOTICE "Leaving out the shim, which needs the headers of Ruby 3.1, not ${RUBY_VERSION}")
  endif()
endif()
add_subdirectory(tools)

include(ci/cmake/install.cmake)
include(ci/cmake/debian.cmake)

if(GHOSTHEAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

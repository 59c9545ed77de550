# Builds an extension and its tests against an installed ghostheap:
#
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
#   ghostheap verify -- build/label_test
cmake_minimum_required(VERSION 3.25)
project(label C CXX)

if(PROJECT_IS_TOP_LEVEL)
  find_package(ghostheap REQUIRED)
  find_package(GTest REQUIRED)
endif()

add_library(label MODULE label.c)
set_target_properties(label PROPERTIES PREFIX "")
target_compile_options(label PRIVATE -g)
target_link_libraries(label PRIVATE ghostheap::ruby)

add_executable(label_test label_test.cc)
target_compile_definitions(label_test PRIVATE LABEL_EXTENSION="$<TARGET_FILE:label>")
target_link_libraries(label_test PRIVATE ghostheap::gtest ghostheap::ruby GTest::gtest_main)
add_dependencies(label_test label)

# A project outside ghostheap. ci/check-install copies it and builds it against an installed tree.
cmake_minimum_required(VERSION 3.16)
project(consumer C)

find_package(ghostheap 0.1 REQUIRED)

add_executable(embedder embedder.c)
target_link_libraries(embedder PRIVATE ghostheap::ghostheap)

add_library(counter MODULE counter.c)
set_target_properties(counter PROPERTIES PREFIX "")
target_link_libraries(counter PRIVATE ghostheap::ruby)

add_executable(harness harness.c)
target_link_libraries(harness PRIVATE ghostheap::ruby)

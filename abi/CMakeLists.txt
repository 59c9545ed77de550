add_library(ghostheap_headers INTERFACE)
target_include_directories(ghostheap_headers INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")

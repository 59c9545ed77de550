# The header-only GoogleTest fixture for harness authors. They link GoogleTest and a Ruby themselves.
add_library(ghostheap_gtest INTERFACE)
target_include_directories(ghostheap_gtest INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:include>")
target_link_libraries(ghostheap_gtest INTERFACE ${CMAKE_DL_LIBS})

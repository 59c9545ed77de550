if(NOT TARGET ghostheap_abi)
  return()
endif()

add_library(heap_model STATIC)
gh_sources(heap_model model)
target_link_libraries(heap_model PUBLIC ghostheap_abi Threads::Threads)

add_executable(heap_soak)
gh_sources(heap_soak soak)
target_link_libraries(heap_soak PRIVATE heap_model)
set_target_properties(heap_soak PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")

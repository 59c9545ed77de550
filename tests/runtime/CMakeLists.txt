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

gh_add_test(runtime_test FOLDERS collector LIBRARIES heap_model ${CMAKE_DL_LIBS})

gh_add_test(os_faults_test FOLDERS os_faults LIBRARIES ghostheap_abi ${CMAKE_DL_LIBS})
set_target_properties(os_faults_test PROPERTIES ENABLE_EXPORTS ON)

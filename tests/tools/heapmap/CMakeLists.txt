find_package(PNG REQUIRED)

gh_add_test(heapmap_test FOLDERS . LIBRARIES gh_heapmap gh_test_support PNG::PNG DEPENDS ghostheap_cli)

if(TARGET ghostheap_ruby_preload)
  add_executable(heap_dump own_dump/harness.c)
  target_link_libraries(heap_dump PRIVATE libruby)
  set_target_properties(heap_dump PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")
  gh_strict_warnings(heap_dump)

  gh_sources(heapmap_test own_dump)
  target_link_libraries(heapmap_test PRIVATE ghostheap_abi)
  add_dependencies(heapmap_test heap_dump ghostheap_ruby_preload)
endif()

add_test(NAME heapmap_page_in_chromium
         COMMAND "${GHOSTHEAP_RUBY}" "${CMAKE_CURRENT_SOURCE_DIR}/page_test.rb")
set_tests_properties(heapmap_page_in_chromium PROPERTIES
  ENVIRONMENT "GHOSTHEAP=$<TARGET_FILE:ghostheap_cli>" LABELS heapmap_test TIMEOUT 600)

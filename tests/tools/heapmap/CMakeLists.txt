find_package(PNG REQUIRED)

gh_add_test(heapmap_test FOLDERS .
            LIBRARIES gh_heapmap gh_test_support ghostheap_abi PNG::PNG DEPENDS ghostheap_cli)

add_test(NAME heapmap_page_in_chromium
         COMMAND "${GHOSTHEAP_RUBY}" "${CMAKE_CURRENT_SOURCE_DIR}/page_test.rb")
set_tests_properties(heapmap_page_in_chromium PROPERTIES
  ENVIRONMENT "GHOSTHEAP=$<TARGET_FILE:ghostheap_cli>" LABELS heapmap_test TIMEOUT 600)

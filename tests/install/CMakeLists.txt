# The outside project's sources are compiled here too, so that they keep up with the headers.
add_library(install_consumer OBJECT consumer/counter.c consumer/embedder.c consumer/harness.c)
target_link_libraries(install_consumer PRIVATE ghostheap_headers ruby_headers)
gh_strict_warnings(install_consumer)

add_test(NAME gem COMMAND "${GHOSTHEAP_RUBY}" "${CMAKE_CURRENT_SOURCE_DIR}/gem_test.rb")
set_tests_properties(gem PROPERTIES ENVIRONMENT "GHOSTHEAP_TREE=${PROJECT_BINARY_DIR}" TIMEOUT 300)

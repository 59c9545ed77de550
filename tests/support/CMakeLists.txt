add_library(gh_test_support STATIC)
gh_sources(gh_test_support .)
target_compile_options(gh_test_support PRIVATE -O0)

gh_add_test(support_test FOLDERS test LIBRARIES gh_test_support)

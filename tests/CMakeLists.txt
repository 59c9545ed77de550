find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

gh_add_all_subdirectories()

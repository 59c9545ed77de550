find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)
include(rubies.cmake)

gh_add_all_subdirectories()

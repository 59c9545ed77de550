add_library(gh_io STATIC)
gh_sources(gh_io .)
target_include_directories(gh_io INTERFACE "${PROJECT_SOURCE_DIR}")
target_link_libraries(gh_io PUBLIC absl::status absl::statusor absl::strings absl::str_format)

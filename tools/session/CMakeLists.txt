# The contract between the command line and the processes that it checks.
find_package(Threads REQUIRED)
add_library(gh_session STATIC)
gh_sources(gh_session .)
target_include_directories(gh_session PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(gh_session PRIVATE absl::strings Threads::Threads nlohmann_json::nlohmann_json)
# Records are few, and the JSON templates take long to optimise.
target_compile_options(gh_session PRIVATE -O1)

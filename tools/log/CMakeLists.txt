add_library(gh_log STATIC)
gh_sources(gh_log .)
target_link_libraries(gh_log PUBLIC gh_io PRIVATE spdlog::spdlog)

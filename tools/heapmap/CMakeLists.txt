find_package(PNG REQUIRED)
find_package(simdjson REQUIRED)
include(page/embed.cmake)

add_library(gh_heapmap STATIC)
gh_sources(gh_heapmap . dump model draw)
target_include_directories(gh_heapmap PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(gh_heapmap
  PUBLIC gh_io
  PRIVATE nlohmann_json::nlohmann_json PNG::PNG simdjson::simdjson)

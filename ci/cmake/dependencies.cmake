# Libraries that several components use. A component finds those that it alone needs.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(spdlog REQUIRED)
find_package(nlohmann_json REQUIRED)

pkg_check_modules(RUBY REQUIRED ruby)
add_library(ruby_headers INTERFACE)
target_include_directories(ruby_headers SYSTEM INTERFACE ${RUBY_INCLUDE_DIRS})
add_library(libruby INTERFACE)
target_link_libraries(libruby INTERFACE ruby_headers ${RUBY_LINK_LIBRARIES})

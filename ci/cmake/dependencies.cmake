# Libraries that several components use. A component finds those that it alone needs.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(spdlog REQUIRED)
find_package(nlohmann_json REQUIRED)

gh_ruby_config(RUBY_VERSION RUBY_PROGRAM_VERSION)
if(RUBY_VERSION VERSION_LESS 3.1)
  message(FATAL_ERROR "ghostheap needs Ruby 3.1 or later; ${GHOSTHEAP_RUBY} is ${RUBY_VERSION}.")
endif()

block(PROPAGATE RUBY_INCLUDE_DIRS RUBY_LINK_LIBRARIES)
  gh_ruby_config(headers rubyhdrdir)
  gh_ruby_config(platform_headers rubyarchhdrdir)
  set(RUBY_INCLUDE_DIRS "${platform_headers}" "${headers}")

  gh_ruby_config(folder_key libdirname)
  gh_ruby_config(folder ${folder_key})
  gh_ruby_config(file LIBRUBY)
  set(RUBY_LINK_LIBRARIES "${folder}/${file}" m)
endblock()

add_library(ruby_headers INTERFACE)
target_include_directories(ruby_headers SYSTEM INTERFACE ${RUBY_INCLUDE_DIRS})
add_library(libruby INTERFACE)
target_link_libraries(libruby INTERFACE ruby_headers ${RUBY_LINK_LIBRARIES})

# Libraries that several components use. A component finds those that it alone needs.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(spdlog REQUIRED)
find_package(nlohmann_json REQUIRED)

if(NOT GHOSTHEAP_VERIFIER_ONLY)
  gh_ruby_config(RUBY_VERSION "${GHOSTHEAP_RUBY}" RUBY_PROGRAM_VERSION)
  if(RUBY_VERSION VERSION_LESS 3.1)
    message(FATAL_ERROR "ghostheap needs Ruby 3.1 or later; ${GHOSTHEAP_RUBY} is ${RUBY_VERSION}.")
  endif()
  gh_add_ruby_targets("${GHOSTHEAP_RUBY}" "")
  get_target_property(RUBY_INCLUDE_DIRS ruby_headers INTERFACE_INCLUDE_DIRECTORIES)
endif()

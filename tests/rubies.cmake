# The Rubies that the verifier is tested on: those that ci/rubies has, and the configured one.
# Each gets a folder build/tests/rubies/SERIES, with a link to its `ruby` and its own fixtures.

# Adds the targets ruby_headers_SERIES and libruby_SERIES.
function(gh_add_test_ruby series ruby)
  gh_add_ruby_targets("${ruby}" _${series})
  file(MAKE_DIRECTORY "${test_rubies_folder}/${series}")
  file(CREATE_LINK "${ruby}" "${test_rubies_folder}/${series}/ruby" SYMBOLIC)
  set(test_series ${test_series} ${series} PARENT_SCOPE)
endfunction()

# gh_add_fixture(LIST PATH SOURCES file... [OPTIONS option...] [FROM_SERIES series])
#
# Builds a fixture for each series into that one's folder, and appends its targets to LIST. A PATH
# that ends in .so is an extension, and any other a harness.
function(gh_add_fixture list path)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" FROM_SERIES "SOURCES;OPTIONS")
  cmake_path(GET path STEM name)
  cmake_path(GET path PARENT_PATH folder)
  foreach(series IN LISTS test_series)
    if(arg_FROM_SERIES AND series VERSION_LESS arg_FROM_SERIES)
      continue()
    endif()
    string(MAKE_C_IDENTIFIER "fixture_${series}_${path}" target)
    if(path MATCHES "\\.so$")
      add_library(${target} MODULE ${arg_SOURCES})
      # A statically linked Ruby refuses an extension that names libruby.
      target_link_libraries(${target} PRIVATE ruby_headers_${series})
    else()
      add_executable(${target} ${arg_SOURCES})
      target_link_libraries(${target} PRIVATE libruby_${series})
    endif()
    gh_strict_warnings(${target})
    target_compile_options(${target} PRIVATE -g ${arg_OPTIONS})
    target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}")
    set(output "${test_rubies_folder}/${series}/${folder}")
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
      LIBRARY_OUTPUT_DIRECTORY "${output}" RUNTIME_OUTPUT_DIRECTORY "${output}")
    list(LENGTH arg_SOURCES count)
    if(count GREATER 1)
      set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
    endif()
    list(APPEND ${list} ${target})
  endforeach()
  set(${list} ${${list}} PARENT_SCOPE)
endfunction()

set(test_rubies_folder "${PROJECT_BINARY_DIR}/tests/rubies")
set(test_series "")
block(PROPAGATE test_series)
  string(REGEX MATCH "^[0-9]+\\.[0-9]+" own_series "${RUBY_VERSION}")
  gh_add_test_ruby(${own_series} "${GHOSTHEAP_RUBY}")
  execute_process(COMMAND "${PROJECT_SOURCE_DIR}/ci/rubies" --list
                  OUTPUT_VARIABLE lines COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\n" ";" lines "${lines}")
  foreach(line IN LISTS lines)
    if(line MATCHES "^([0-9.]+) (.+)$" AND NOT CMAKE_MATCH_1 STREQUAL own_series)
      gh_add_test_ruby(${CMAKE_MATCH_1} "${CMAKE_MATCH_2}")
    endif()
  endforeach()
endblock()

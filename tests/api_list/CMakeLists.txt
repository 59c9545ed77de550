if(NOT TARGET ghostheap_ruby)
  return()
endif()

add_executable(core_methods core_methods.c)
gh_strict_warnings(core_methods)
target_link_libraries(core_methods PRIVATE ghostheap_ruby)
set_target_properties(core_methods PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

set(generate "${CMAKE_CURRENT_SOURCE_DIR}/generate" $<TARGET_FILE:ghostheap_ruby>
             $<TARGET_FILE:core_methods>)
set(page "${PROJECT_SOURCE_DIR}/docs/shim-api.md")
add_custom_target(api_list COMMAND ${generate} > "${page}" DEPENDS core_methods)

add_test(NAME ApiList.IsCurrent COMMAND bash -o pipefail -c
  [["${@:2}" | diff "$1" - || { echo "Run: ninja -C build api_list"; exit 1; }]] -- "${page}" ${generate})
set_tests_properties(ApiList.IsCurrent PROPERTIES LABELS api_list)

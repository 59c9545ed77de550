# Helpers that give every target the same warnings and the same way of listing sources.

# Adds each direct subfolder that has a CMakeLists.txt.
function(gh_add_all_subdirectories)
  file(GLOB lists CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "*/CMakeLists.txt")
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory("${folder}")
  endforeach()
endfunction()

function(gh_strict_warnings target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wundef -Wimplicit-fallthrough
    "$<$<COMPILE_LANGUAGE:CXX>:-Wnon-virtual-dtor;-Woverloaded-virtual>"
    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes>"
    $<$<BOOL:${GHOSTHEAP_WERROR}>:-Werror>)
endfunction()

# gh_sources(TARGET FOLDER...) adds the folders' .cc files to the target.
#
# Each folder compiles and lints as one translation unit, because parsing library headers once per
# file would cost most of CI's time. File-local names must therefore be unique within a folder.
function(gh_sources target)
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.cc")
    # The group becomes a file name, which a deep checkout's whole path would make too long.
    string(REPLACE "${PROJECT_SOURCE_DIR}/" "" group "${folder}")
    string(MAKE_C_IDENTIFIER "${group}" group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP "${group}")
    target_sources(${target} PRIVATE ${sources})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}")
  gh_strict_warnings(${target})
endfunction()

# gh_add_test(NAME FOLDERS folder... [LIBRARIES target...] [DEPENDS target...])
#
# Builds a GoogleTest program from the folders. DEPENDS lists what it runs but does not link.
function(gh_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;LIBRARIES;DEPENDS")
  add_executable(${name})
  gh_sources(${name} ${arg_FOLDERS})
  # Test bodies are mostly macro expansions: optimising them takes longer than running them.
  target_compile_options(${name} PRIVATE -O0)
  target_compile_definitions(${name} PRIVATE
    GH_SOURCE_DIR="${PROJECT_SOURCE_DIR}" GH_BUILD_DIR="${PROJECT_BINARY_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
  if(arg_DEPENDS)
    add_dependencies(${name} ${arg_DEPENDS})
  endif()
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${name} TIMEOUT 300)
endfunction()

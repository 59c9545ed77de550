gh_add_test(report_test FOLDERS unit LIBRARIES gh_report gh_test_support)

add_library(naming_shelf SHARED fixtures/shelf.c)
target_include_directories(naming_shelf PUBLIC "${PROJECT_SOURCE_DIR}")
target_compile_options(naming_shelf PRIVATE -g0)
set_target_properties(naming_shelf PROPERTIES
  OUTPUT_NAME shelf LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
gh_strict_warnings(naming_shelf)

function(add_naming_fixture name level)
  set(target naming_${name}_${level})
  add_library(${target} MODULE ${ARGN})
  target_compile_options(${target} PRIVATE -${level} -g2)
  target_link_libraries(${target} PRIVATE libruby naming_shelf)
  # The tests load stripped copies from other folders.
  set_target_properties(${target} PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} BUILD_RPATH_USE_ORIGIN OFF
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/${level}")
  gh_strict_warnings(${target})
  add_dependencies(naming_test ${target})
endfunction()

gh_add_test(naming_test FOLDERS naming LIBRARIES gh_naming gh_test_support
            DEPENDS ghostheap_cli ghostheap_verify)
foreach(level O0 O2)
  add_naming_fixture(names ${level} fixtures/globals.c fixtures/blocks.c fixtures/classes.cc)
  add_naming_fixture(locals ${level} fixtures/locals.c)
  add_naming_fixture(frees ${level} fixtures/frees.c)
  add_naming_fixture(unions ${level} fixtures/unions.c fixtures/timer.c)
endforeach()
add_naming_fixture(rust O0 fixtures/rust.c)

# Only ci/fuzz builds this, with Clang.
add_executable(parsers_fuzzer EXCLUDE_FROM_ALL)
gh_sources(parsers_fuzzer fuzz)
target_link_libraries(parsers_fuzzer PRIVATE gh_report gh_heapmap)
target_link_options(parsers_fuzzer PRIVATE -fsanitize=fuzzer)

# One test for each case that is not marked `extended`, on the system's Ruby, and one for each series
# that a case names under `ci`. The gems are installed by fixtures.

find_program(GH_SYSTEM_RUBY ruby PATHS /usr/bin NO_DEFAULT_PATH REQUIRED)
file(GLOB case_files CONFIGURE_DEPENDS cases/*.yml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${case_files})
set(runner "${CMAKE_CURRENT_SOURCE_DIR}/run")

function(gh_corpus_tests prefix)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "FIXTURE" "CASES;LAUNCHER")
  execute_process(COMMAND "${GH_SYSTEM_RUBY}" "${runner}" list ${arg_CASES}
                  OUTPUT_VARIABLE cases OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\n" ";" cases "${cases}")
  foreach(case IN LISTS cases)
    add_test(NAME ${prefix}.${case} COMMAND ${arg_LAUNCHER} "${runner}" check ${case})
    set_tests_properties(${prefix}.${case} PROPERTIES
      FIXTURES_REQUIRED ${arg_FIXTURE} LABELS corpus SKIP_RETURN_CODE 77 TIMEOUT 600
      ENVIRONMENT "GHOSTHEAP=${PROJECT_BINARY_DIR}/bin/ghostheap")
  endforeach()
endfunction()

add_test(NAME Corpus.Install COMMAND "${PROJECT_SOURCE_DIR}/ci/corpus")
set_tests_properties(Corpus.Install PROPERTIES FIXTURES_SETUP corpus LABELS corpus TIMEOUT 1800)
gh_corpus_tests(Corpus FIXTURE corpus LAUNCHER "${GH_SYSTEM_RUBY}")

add_test(NAME Corpus.Shuffle COMMAND "${GH_SYSTEM_RUBY}" "${runner}" shuffle 4)
add_test(NAME Corpus.Matrix COMMAND "${GH_SYSTEM_RUBY}" "${runner}" matrix yajl_parser_ctx sqlite3_function
         stringio_reopen date_julian_to_time)
set_tests_properties(Corpus.Shuffle Corpus.Matrix PROPERTIES FIXTURES_REQUIRED corpus LABELS corpus
  SKIP_RETURN_CODE 77 TIMEOUT 600 ENVIRONMENT "GHOSTHEAP=${PROJECT_BINARY_DIR}/bin/ghostheap")

foreach(series 3.4 4.0)
  set(launcher "${PROJECT_SOURCE_DIR}/ci/rubies" ${series})
  add_test(NAME Corpus.${series}.Install COMMAND ${launcher} "${runner}" install --ci ${series})
  set_tests_properties(Corpus.${series}.Install PROPERTIES
    FIXTURES_REQUIRED corpus FIXTURES_SETUP corpus-${series} LABELS corpus SKIP_RETURN_CODE 77 TIMEOUT 1800)
  gh_corpus_tests(Corpus.${series} FIXTURE corpus-${series} LAUNCHER ${launcher} CASES --ci ${series})
endforeach()

# One test for each case that is not marked `extended`. The gems are installed by a fixture.

find_program(GH_RUBY ruby REQUIRED)
file(GLOB case_files CONFIGURE_DEPENDS cases/*.yml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${case_files})
execute_process(COMMAND "${GH_RUBY}" "${CMAKE_CURRENT_SOURCE_DIR}/run" list
                OUTPUT_VARIABLE cases OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\n" ";" cases "${cases}")

add_test(NAME Corpus.Install COMMAND "${PROJECT_SOURCE_DIR}/ci/corpus")
set_tests_properties(Corpus.Install PROPERTIES FIXTURES_SETUP corpus LABELS corpus TIMEOUT 1800)

foreach(case IN LISTS cases)
  add_test(NAME Corpus.${case} COMMAND "${GH_RUBY}" "${CMAKE_CURRENT_SOURCE_DIR}/run" check ${case})
  set_tests_properties(Corpus.${case} PROPERTIES
    FIXTURES_REQUIRED corpus LABELS corpus SKIP_RETURN_CODE 77 TIMEOUT 600
    ENVIRONMENT "GHOSTHEAP=${PROJECT_BINARY_DIR}/bin/ghostheap")
endforeach()

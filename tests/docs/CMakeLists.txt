# The examples and fixes of docs/findings/, on each Ruby series.

execute_process(COMMAND "${PROJECT_SOURCE_DIR}/ci/rubies" --list
                OUTPUT_VARIABLE rubies COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "(^|\n)[0-9]+\\.[0-9]+" all_series "${rubies}")

foreach(series IN LISTS all_series)
  string(STRIP "${series}" series)
  add_test(NAME Docs.Findings/${series} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/run" ${series})
  set_tests_properties(Docs.Findings/${series} PROPERTIES
    ENVIRONMENT "GHOSTHEAP=$<TARGET_FILE:ghostheap_cli>" LABELS docs SKIP_RETURN_CODE 77 TIMEOUT 600)
endforeach()

# Holds the verifier's table of measured API effects against each Ruby.

set(process "${PROJECT_SOURCE_DIR}/tools/verify/process")
gh_add_fixture(probes api/probe.so OPTIONS -O0 -Wno-pedantic
               SOURCES probe.cc "${process}/sandbox.cc" "${process}/memory_map.cc")

foreach(series IN LISTS test_series)
  set(folder "${test_rubies_folder}/${series}")
  add_test(NAME MeasuredEffects/${series}
           COMMAND "${folder}/ruby" -I "${folder}/api" "${CMAKE_CURRENT_SOURCE_DIR}/experiment.rb"
                   "${PROJECT_SOURCE_DIR}/tools/verify/api/measured_effects.inc")
  set_tests_properties(MeasuredEffects/${series} PROPERTIES LABELS api TIMEOUT 600)
endforeach()

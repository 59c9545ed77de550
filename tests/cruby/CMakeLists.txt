# Real Ruby on our collector. A fixture builds that Ruby on first use.

if(NOT TARGET ghostheap_gc_module)
  return()
endif()

set(launcher "${PROJECT_SOURCE_DIR}/ci/modular-ruby")
add_test(NAME Modular.Build COMMAND "${launcher}" true)
set_tests_properties(Modular.Build PROPERTIES FIXTURES_SETUP modular LABELS modular TIMEOUT 3600)

function(gh_modular_test name)
  add_test(NAME Modular.${name} COMMAND "${launcher}" ${ARGN} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  set_tests_properties(Modular.${name} PROPERTIES FIXTURES_REQUIRED modular LABELS modular TIMEOUT 900
    ENVIRONMENT "GHOSTHEAP=${PROJECT_BINARY_DIR}/bin/ghostheap")
endfunction()

gh_modular_test(Collector ruby tests/cruby/collector_test.rb)
gh_modular_test(Torture ruby tests/cruby/torture_test.rb)
gh_modular_test(CRubyGc tests/cruby/run gc)
if("3.4" IN_LIST test_series)
  gh_modular_test(Verify sh -c [[GHOSTHEAP_TEST_RUBY=$(command -v ruby) exec "$0" "$@"]]
    "${PROJECT_BINARY_DIR}/tests/bin/verify_test" --gtest_also_run_disabled_tests --gtest_filter=*ModularGc.*)
endif()

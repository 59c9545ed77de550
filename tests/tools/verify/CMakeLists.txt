set(fixtures ghostheap_cli ghostheap_verify)
if(TARGET ghostheap_ruby_preload)
  list(APPEND fixtures ghostheap_ruby_preload)
endif()

set(lenient -Wno-unused-parameter -Wno-pedantic)
gh_add_fixture(fixtures scenario_harness SOURCES fixtures/scenario_harness.c)
gh_add_fixture(fixtures header_facts SOURCES fixtures/header_facts.c)
foreach(fixed 0 1)
  foreach(level O0 O2)
    gh_add_fixture(fixtures ${level}-${fixed}/ghosts.so OPTIONS -${level} -DFIXED=${fixed} ${lenient}
      SOURCES fixtures/ghosts.c fixtures/globals.c fixtures/structs.c fixtures/blocks.c
              fixtures/dead_data.c fixtures/released.c fixtures/containers.cc)
  endforeach()
  set(options -O2 -DFIXED=${fixed} ${lenient})
  gh_add_fixture(fixtures O2-${fixed}/holders.so SOURCES fixtures/holders.c OPTIONS ${options})
  gh_add_fixture(fixtures O2-${fixed}/fleeting.so SOURCES fixtures/fleeting.c OPTIONS ${options})
  gh_add_fixture(fixtures O2-${fixed}/now_and_then.so SOURCES fixtures/now_and_then.c
                 OPTIONS ${options})
  gh_add_fixture(fixtures O2-${fixed}/embedded.so SOURCES fixtures/embedded.c OPTIONS ${options}
                 FROM_SERIES 3.3)
endforeach()

gh_add_fixture(fixtures O2-0/neighbours.so SOURCES fixtures/neighbours.c OPTIONS -O2 ${lenient})
gh_add_fixture(fixtures O2-0/watched.so SOURCES fixtures/watched.c OPTIONS -O2 ${lenient})
gh_add_fixture(fixtures O2-1/watched.so SOURCES fixtures/watched.c OPTIONS -O2 -DWITH_HOOK ${lenient})

set(fixture_folder "${PROJECT_BINARY_DIR}/tests/fixtures/verify")
add_executable(native_program fixtures/native_program.c)
gh_strict_warnings(native_program)
target_compile_options(native_program PRIVATE -g)
target_link_libraries(native_program PRIVATE ghostheap_abi)
set_target_properties(native_program PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${fixture_folder}")

gh_add_test(verify_test FOLDERS . LIBRARIES absl::flat_hash_map gh_report gh_session gh_test_support rapidcheck
            DEPENDS ${fixtures} native_program)
target_sources(verify_test PRIVATE "${PROJECT_SOURCE_DIR}/tools/verify/hosts/series.cc"
               "${PROJECT_SOURCE_DIR}/tools/verify/checks/references/ledger.cc"
               "${PROJECT_SOURCE_DIR}/tools/verify/process/block_index.cc"
               "${PROJECT_SOURCE_DIR}/tools/verify/process/memory_map.cc")

# What a program does to its process, and what it can see there.
gh_add_fixture(observant O2-0/observant.so SOURCES fixtures/observant.c
               OPTIONS -O2 ${lenient})
add_dependencies(verify_test ${observant})
target_sources(verify_test PRIVATE "${PROJECT_SOURCE_DIR}/tools/verify/process/sandbox.cc")

# The detector's own objects, over a host that needs no collector.
gh_add_test(judging_test FOLDERS judging LIBRARIES gh_detector)

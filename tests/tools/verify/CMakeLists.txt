set(fixture_folder "${PROJECT_BINARY_DIR}/tests/fixtures/verify")
set(fixture_targets ghostheap_cli ghostheap_verify)
if(TARGET ghostheap_ruby_preload)
  list(APPEND fixture_targets ghostheap_ruby_preload)
endif()

# Each variant is ghosts.so, in a folder of its own.
foreach(level O0 O2)
  foreach(fixed 0 1)
    set(target ghosts_${level}_${fixed})
    add_library(${target} MODULE fixtures/ghosts.c fixtures/globals.c fixtures/structs.c
                fixtures/blocks.c fixtures/dead_data.c fixtures/released.c
                fixtures/containers.cc)
    gh_strict_warnings(${target})
    target_compile_options(${target} PRIVATE -${level} -g -Wno-unused-parameter -Wno-pedantic)
    target_compile_definitions(${target} PRIVATE FIXED=${fixed})
    # A statically linked Ruby refuses an extension that names libruby.
    target_link_libraries(${target} PRIVATE ruby_headers)
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ghosts UNITY_BUILD ON
      LIBRARY_OUTPUT_DIRECTORY "${fixture_folder}/${level}-${fixed}")
    list(APPEND fixture_targets ${target})
  endforeach()
endforeach()

function(gh_add_verify_fixture name library)
  add_executable(${name} fixtures/${name}.c)
  gh_strict_warnings(${name})
  target_compile_options(${name} PRIVATE -g)
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${library})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${fixture_folder}")
endfunction()

gh_add_verify_fixture(scenario_harness libruby)
gh_add_verify_fixture(native_program ghostheap_abi)

gh_add_test(verify_test FOLDERS . LIBRARIES absl::flat_hash_map gh_report gh_session gh_test_support rapidcheck
            DEPENDS ${fixture_targets} scenario_harness native_program)
target_sources(verify_test PRIVATE "${PROJECT_SOURCE_DIR}/tools/verify/process/block_index.cc"
               "${PROJECT_SOURCE_DIR}/tools/verify/process/memory_map.cc")

add_library(cli_bystander MODULE fixtures/bystander.cc)
add_library(cli_haunted MODULE fixtures/haunted.c)
add_executable(cli_harness fixtures/harness.c)
add_executable(cli_without_seccomp fixtures/without_seccomp.c)
foreach(name bystander haunted harness without_seccomp)
  target_compile_options(cli_${name} PRIVATE -g2)
  set_target_properties(cli_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}"
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  gh_strict_warnings(cli_${name})
endforeach()
# Like an extension built for a statically linked Ruby, `haunted` does not name libruby.
target_link_libraries(cli_haunted PRIVATE ruby_headers)
target_link_libraries(cli_bystander PRIVATE libruby)
target_link_libraries(cli_harness PRIVATE libruby)

gh_add_test(cli_test FOLDERS . LIBRARIES gh_report gh_session gh_test_support
            DEPENDS ghostheap_cli ghostheap_verify cli_bystander cli_haunted cli_harness
                    cli_without_seccomp)
if(TARGET ghostheap_ruby_preload)
  add_dependencies(cli_test ghostheap_ruby_preload)
endif()

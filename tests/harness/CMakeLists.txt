# The demo's harness. It is linked against CRuby, and runs on the shim by preload. Its twin is
# linked against the shim instead.

function(gh_add_yajl_harness name library)
  add_executable(${name} yajl_harness.c)
  gh_strict_warnings(${name})
  target_compile_options(${name} PRIVATE -g)
  target_link_libraries(${name} PRIVATE ${library})
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")
endfunction()

gh_add_yajl_harness(yajl_harness libruby)
if(TARGET ghostheap_ruby)
  gh_add_yajl_harness(yajl_harness_linked ghostheap_ruby)
endif()

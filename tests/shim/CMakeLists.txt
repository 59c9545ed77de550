if(NOT TARGET ghostheap_ruby)
  return()
endif()

add_executable(shim_transcript)
gh_sources(shim_transcript transcripts)
target_link_libraries(shim_transcript PRIVATE gh_transcript)
set_target_properties(shim_transcript PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")
# Blocks nest, and all have the same parameters.
target_compile_options(shim_transcript PRIVATE -Wno-shadow)

add_executable(embedder fixtures/embedder.c)
add_library(needs_more MODULE fixtures/needs_more.c)
foreach(fixture embedder needs_more)
  gh_strict_warnings(${fixture})
  target_link_libraries(${fixture} PRIVATE libruby)
  set_target_properties(${fixture} PROPERTIES PREFIX ""
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness"
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")
endforeach()

gh_add_test(shim_test FOLDERS test LIBRARIES gh_test_support ghostheap_ruby ghostheap_abi ghostheap_gtest
            DEPENDS shim_transcript embedder needs_more yajl_harness yajl_harness_linked)

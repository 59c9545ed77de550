# One harness for each of twelve Debian extensions, and one for some that come with Ruby. They link
# against CRuby, and so run on either heap.

add_library(gh_transcript STATIC transcript.c samples.c)
target_include_directories(gh_transcript PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(gh_transcript PUBLIC libruby)
# Ruby fixes the signatures of blocks and methods. Optimising the calls would only slow the build.
target_compile_options(gh_transcript PUBLIC -O0)
gh_strict_warnings(gh_transcript)
target_compile_options(gh_transcript PUBLIC -Wno-unused-parameter)

add_custom_target(extension_harnesses)
foreach(name bcrypt bundled cbor commonmarker hiredis http_parser msgpack rbtree re2 redcarpet rinku
             sqlite3 yajl)
  add_executable(${name}_transcript ${name}.c)
  gh_strict_warnings(${name}_transcript)
  target_link_libraries(${name}_transcript PRIVATE gh_transcript)
  set_target_properties(${name}_transcript PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/harness")
  add_dependencies(extension_harnesses ${name}_transcript)
endforeach()

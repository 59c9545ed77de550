# The benchmark's mutators, and two of its mutants. docs/recall.md has the whole benchmark.

find_program(GH_SYSTEM_RUBY ruby PATHS /usr/bin NO_DEFAULT_PATH REQUIRED)
add_test(NAME Mutation.Sites COMMAND "${GH_SYSTEM_RUBY}" "${CMAKE_CURRENT_SOURCE_DIR}/site_test.rb")

add_test(NAME Mutation.Mutants COMMAND "${PROJECT_SOURCE_DIR}/ci/rubies" 4.0
         "${CMAKE_CURRENT_SOURCE_DIR}/run" check rbtree/rbtree.c:70 rbtree/rbtree.c:75)
set_tests_properties(Mutation.Mutants PROPERTIES LABELS corpus SKIP_RETURN_CODE 77 TIMEOUT 600
  ENVIRONMENT "GHOSTHEAP=${PROJECT_BINARY_DIR}/bin/ghostheap")

# One binary, linked against CRuby, runs every workload on both sides.
add_executable(ruby_workloads main.c trees.c compaction.c parsing.c)
gh_strict_warnings(ruby_workloads)
target_include_directories(ruby_workloads PRIVATE "${PROJECT_SOURCE_DIR}")
target_link_libraries(ruby_workloads PRIVATE libruby ${CMAKE_DL_LIBS})
set_target_properties(ruby_workloads PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bench")

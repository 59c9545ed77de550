# The collector. It uses the plain types in abi/include/ghostheap/types and calls nothing in abi/.

# Only libunwind's header is needed: os/unwinder.cc loads the library privately.
find_path(LIBUNWIND_INCLUDE_DIR libunwind.h REQUIRED)

add_library(ghostheap_runtime OBJECT)
gh_sources(ghostheap_runtime base os heap object roots mark sweep compact policy inspect core)
target_include_directories(ghostheap_runtime PUBLIC "${PROJECT_SOURCE_DIR}/abi/include")
target_include_directories(ghostheap_runtime SYSTEM PRIVATE "${LIBUNWIND_INCLUDE_DIR}")
target_compile_options(ghostheap_runtime PUBLIC -mpopcnt)
target_link_libraries(ghostheap_runtime PUBLIC
  absl::flat_hash_map absl::flat_hash_set absl::function_ref Threads::Threads ${CMAKE_DL_LIBS})

# The heap as the collector of a CRuby with modular GC. It needs none of Ruby's headers, and Ruby's
# symbols bind as it is loaded.

add_library(ghostheap_gc_module MODULE)
gh_sources(ghostheap_gc_module .)
target_link_libraries(ghostheap_gc_module PRIVATE ghostheap_entries ghostheap_runtime absl::flat_hash_map
  absl::symbolize)
target_compile_options(ghostheap_gc_module PRIVATE -fno-strict-aliasing)
set(version_script "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
target_link_options(ghostheap_gc_module PRIVATE
  "LINKER:--version-script=${version_script}" "LINKER:--as-needed" "LINKER:-z,lazy")
set_target_properties(ghostheap_gc_module PROPERTIES
  OUTPUT_NAME rubygc.ghostheap LINK_DEPENDS "${version_script}"
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/ghostheap")

add_library(ghostheap_headers INTERFACE)
target_include_directories(ghostheap_headers INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")

# Ruby's collector module has these and the runtime linked in, so that it is one file.
add_library(ghostheap_entries OBJECT)
gh_sources(ghostheap_entries entry)
target_link_libraries(ghostheap_entries PUBLIC ghostheap_headers ghostheap_runtime)
target_compile_definitions(ghostheap_entries PRIVATE GH_VERSION="${PROJECT_VERSION}")

add_library(ghostheap_abi SHARED)
gh_sources(ghostheap_abi dump)
target_link_libraries(ghostheap_abi
  PUBLIC ghostheap_headers PRIVATE ghostheap_entries ghostheap_runtime absl::symbolize)

# nodelete: the fork and thread-exit handlers cannot be taken back.
set(version_script "${CMAKE_CURRENT_SOURCE_DIR}/libghostheap.map")
target_link_options(ghostheap_abi PRIVATE
  "LINKER:--version-script=${version_script}" "LINKER:--no-undefined-version" "LINKER:--as-needed"
  "LINKER:-z,nodelete")
set_target_properties(ghostheap_abi PROPERTIES
  OUTPUT_NAME ghostheap VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS "${version_script}")

# The verifier: a small preloaded library, and one detector library for each host.

pkg_check_modules(UNWIND REQUIRED IMPORTED_TARGET libunwind)
find_library(ZYDIS_LIBRARY Zydis REQUIRED)
set(verifier_folder "${PROJECT_BINARY_DIR}/lib/ghostheap")

# It is loaded into every program of a run, so it brings in no C++ runtime.
add_library(ghostheap_verify MODULE)
gh_sources(ghostheap_verify preload)
target_sources(ghostheap_verify PRIVATE "${PROJECT_SOURCE_DIR}/tools/session/files.cc")
target_compile_options(ghostheap_verify PRIVATE -fno-exceptions -fno-rtti -fno-builtin)
target_link_libraries(ghostheap_verify PRIVATE ${CMAKE_DL_LIBS})
target_link_options(ghostheap_verify PRIVATE LINKER:--as-needed LINKER:-z,now)
set_target_properties(ghostheap_verify PROPERTIES
  OUTPUT_NAME ghostheap-verify LIBRARY_OUTPUT_DIRECTORY "${verifier_folder}")

file(GLOB check_folders CONFIGURE_DEPENDS LIST_DIRECTORIES true
     RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" checks checks/*)
list(FILTER check_folders EXCLUDE REGEX "\\.")

add_library(gh_detector OBJECT)
gh_sources(gh_detector process hosts api inspect core entry ${check_folders})
# libunwind also exports the C++ unwinder's functions. libgcc_s comes first, so that a C++ runtime
# which we are the first to load still binds to its own.
target_link_libraries(gh_detector PUBLIC
  gh_session absl::flat_hash_map absl::flat_hash_set absl::inlined_vector absl::strings
  -Wl,--push-state,--no-as-needed,-lgcc_s,--pop-state PkgConfig::UNWIND ${ZYDIS_LIBRARY}
  ${CMAKE_DL_LIBS})

# The collector's symbols stay undefined, and bind to whichever copy the program has.
function(gh_add_detector host)
  set(target ghostheap_verify_${host})
  add_library(${target} MODULE)
  gh_sources(${target} hosts/${host})
  target_link_libraries(${target} PRIVATE gh_detector ${ARGN})
  target_link_options(${target} PRIVATE
    LINKER:--as-needed "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME ghostheap-verify-${host} LIBRARY_OUTPUT_DIRECTORY "${verifier_folder}")
  add_dependencies(ghostheap_verify ${target})
endfunction()

gh_add_detector(cruby)
if(TARGET ghostheap_abi)
  gh_add_detector(heap ghostheap_headers)
endif()

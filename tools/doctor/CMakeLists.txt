pkg_check_modules(LIBELF REQUIRED IMPORTED_TARGET libelf)

# The shim compiles the same source into itself. The command needs it even where the shim is not built.
add_library(gh_linkage STATIC)
gh_sources(gh_linkage "${PROJECT_SOURCE_DIR}/shim/linkage")
target_compile_options(gh_linkage PRIVATE -Og)
target_link_libraries(gh_linkage PRIVATE PkgConfig::LIBELF)

add_library(gh_doctor STATIC)
gh_sources(gh_doctor .)
target_compile_options(gh_doctor PRIVATE -O0)
target_link_libraries(gh_doctor PUBLIC gh_io PRIVATE gh_linkage gh_symbols)

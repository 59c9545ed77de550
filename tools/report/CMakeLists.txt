# Findings as text, whose they are, and the files that hold them.
add_library(gh_report STATIC)
gh_sources(gh_report model json formats origin)
target_compile_options(gh_report PRIVATE -Og)
target_compile_definitions(gh_report PRIVATE GH_VERSION="${PROJECT_VERSION}")
target_link_libraries(gh_report PUBLIC gh_io PRIVATE nlohmann_json::nlohmann_json)

# What a library's file says about its addresses.
pkg_check_modules(LIBDW REQUIRED IMPORTED_TARGET libdw libelf)
find_library(ZYDIS_LIBRARY Zydis REQUIRED)
# For rust_demangle, whose licence is the LGPL with unlimited permission to link.
find_library(IBERTY_LIBRARY iberty REQUIRED)
add_library(gh_symbols STATIC)
gh_sources(gh_symbols symbols)
target_compile_options(gh_symbols PRIVATE -Og)
target_link_libraries(gh_symbols PUBLIC gh_io absl::flat_hash_map PkgConfig::LIBDW
                      PRIVATE ${ZYDIS_LIBRARY} ${IBERTY_LIBRARY})

# From the records of a run to findings with names.
add_library(gh_naming STATIC)
gh_sources(gh_naming naming)
target_compile_options(gh_naming PRIVATE -Og)
target_link_libraries(gh_naming PUBLIC gh_report gh_symbols gh_session)

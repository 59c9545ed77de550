# Ruby's C API on ghostheap's heap. One set of objects makes two libraries: one to link against,
# and one with libruby's SONAME to preload into programs that were linked against CRuby.

if(NOT TARGET ghostheap_abi)
  return()
endif()

pkg_check_modules(GMP REQUIRED IMPORTED_TARGET gmp)
find_library(UNISTRING_LIBRARY unistring REQUIRED)
pkg_check_modules(LIBELF REQUIRED IMPORTED_TARGET libelf)

file(GLOB family_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "*/*.cc")
list(TRANSFORM family_sources REPLACE "/.*" "" OUTPUT_VARIABLE families)
list(REMOVE_DUPLICATES families)
list(REMOVE_ITEM families gc_module)

add_library(gh_shim_objects OBJECT)
gh_sources(gh_shim_objects ${families})
target_link_libraries(gh_shim_objects
  PUBLIC ruby_headers
  PRIVATE ghostheap_abi PkgConfig::GMP PkgConfig::LIBELF)
# A slot is read through several struct types, as in Ruby's own inline functions.
target_compile_options(gh_shim_objects PRIVATE
  -fno-semantic-interposition -fno-plt -fno-strict-aliasing -Wno-missing-field-initializers)

# Extensions are looked for where the Ruby whose headers these are would look.
set(load_path "")
foreach(variable sitelibdir sitearchdir vendorlibdir vendorarchdir vendordir rubylibdir rubyarchdir)
  pkg_get_variable(folder ruby ${variable})
  string(APPEND load_path "${folder}:")
endforeach()
pkg_get_variable(ruby_version ruby RUBY_PROGRAM_VERSION)
target_compile_definitions(gh_shim_objects PRIVATE
  GH_RUBY_LOAD_PATH="${load_path}" GH_RUBY_VERSION="${ruby_version}")

function(gh_shim_library target)
  add_library(${target} SHARED $<TARGET_OBJECTS:gh_shim_objects>)
  target_link_libraries(${target}
    PUBLIC ruby_headers
    PRIVATE ghostheap_abi PkgConfig::GMP PkgConfig::LIBELF ${UNISTRING_LIBRARY} absl::flat_hash_map
            Threads::Threads ${CMAKE_DL_LIBS})
  # Calls within the shim are direct, but for those that allocate for an extension, which tools
  # watch. Variables stay preemptible, because a program may hold its own copy of one.
  target_link_options(${target} PRIVATE
    "LINKER:--dynamic-list-data,--export-dynamic-symbol=ruby_x*"
    "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
  set_target_properties(${target} PROPERTIES LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
endfunction()

gh_shim_library(ghostheap_ruby)
set_target_properties(ghostheap_ruby PROPERTIES OUTPUT_NAME ghostheap-ruby SOVERSION 0)

gh_shim_library(ghostheap_ruby_preload)
set_target_properties(ghostheap_ruby_preload PROPERTIES
  OUTPUT_NAME ruby-3.1 SUFFIX ".so.3.1"
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/ghostheap")
# A linked program loads the second library too, to satisfy its extensions' need for libruby.
add_dependencies(ghostheap_ruby ghostheap_ruby_preload)

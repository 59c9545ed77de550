# Installs a tree that can be moved: every path in it is relative to the file that holds it.
# Libraries go in lib/ on every system, because the command finds them at ../lib/ghostheap.

include(CMakePackageConfigHelpers)

set(templates "${CMAKE_CURRENT_LIST_DIR}/package")
set(generated "${PROJECT_BINARY_DIR}/package")

# Builds what is installed, and no tests.
add_custom_target(ghostheap_installed)

# Installs the libraries that a folder and those below it build into lib/ghostheap.
function(gh_install_private_libraries folder)
  get_directory_property(targets DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(output ${target} LIBRARY_OUTPUT_DIRECTORY)
    if(output STREQUAL "${PROJECT_BINARY_DIR}/lib/ghostheap")
      set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH "$ORIGIN/..")
      install(TARGETS ${target} LIBRARY DESTINATION lib/ghostheap)
      add_dependencies(ghostheap_installed ${target})
    endif()
  endforeach()
  get_directory_property(children DIRECTORY "${folder}" SUBDIRECTORIES)
  foreach(child IN LISTS children)
    gh_install_private_libraries("${child}")
  endforeach()
endfunction()

# Installs a target as ghostheap::NAME of the CMake package.
function(gh_export target name)
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS ${target} EXPORT ghostheap RUNTIME DESTINATION bin LIBRARY DESTINATION lib)
  add_dependencies(ghostheap_installed ${target})
endfunction()

function(gh_install_pkg_config name)
  list(JOIN RUBY_INCLUDE_DIRS "\" -I\"" ruby_includes)
  configure_file("${templates}/${name}.pc.in" "${generated}/${name}.pc" @ONLY)
  install(FILES "${generated}/${name}.pc" DESTINATION lib/pkgconfig)
endfunction()

gh_export(ghostheap_cli command)
set_property(TARGET ghostheap_cli APPEND PROPERTY INSTALL_RPATH "$ORIGIN/../lib")
gh_install_private_libraries("${PROJECT_SOURCE_DIR}")
install(DIRECTORY "${PROJECT_BINARY_DIR}/share/" DESTINATION share)
install(FILES LICENSE DESTINATION share/doc/ghostheap RENAME copyright)
install(FILES README.md DESTINATION share/doc/ghostheap OPTIONAL)
install(DIRECTORY docs DESTINATION share/doc/ghostheap OPTIONAL)

if(TARGET ghostheap_abi)
  gh_export(ghostheap_abi ghostheap)
  gh_export(ghostheap_headers headers)
  target_include_directories(ghostheap_headers INTERFACE "$<INSTALL_INTERFACE:include>")
  install(DIRECTORY abi/include/ DESTINATION include)
  gh_install_pkg_config(ghostheap)
endif()

if(TARGET ghostheap_ruby)
  gh_export(ghostheap_ruby ruby)
  gh_export(ruby_headers ruby_headers)
  set_property(TARGET ghostheap_ruby APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
  gh_install_pkg_config(ghostheap-ruby)
  gh_export(ghostheap_gtest gtest)
  install(DIRECTORY tools/gtest/include/ DESTINATION include)
endif()

install(EXPORT ghostheap NAMESPACE ghostheap:: FILE ghostheap-config.cmake
        DESTINATION lib/cmake/ghostheap)
# Whatever has been released keeps working, so any newer version will do.
write_basic_package_version_file("${generated}/ghostheap-config-version.cmake"
                                 COMPATIBILITY AnyNewerVersion)
install(FILES "${generated}/ghostheap-config-version.cmake" DESTINATION lib/cmake/ghostheap)

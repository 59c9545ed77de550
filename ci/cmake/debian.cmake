# `cpack` makes a .deb of the installed tree.

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ghostheap authors")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
"Finds native pointers to Ruby objects that the collector may move or free
unseen, and names the variable from an ordinary test run. Includes a compacting
heap with a C ABI, and a shim on which extension binaries run unchanged.")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# dpkg-shlibdeps finds the libraries that we link. The verifier works with any Ruby, and the shim
# is used with the headers of its own.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ruby)
if(TARGET ghostheap_ruby)
  string(REGEX MATCH "^[0-9]+\\.[0-9]+" ruby_series "${RUBY_VERSION}")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "ruby${ruby_series}-dev")
endif()

include(CPack)

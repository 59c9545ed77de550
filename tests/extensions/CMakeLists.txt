if(NOT TARGET ghostheap_ruby)
  return()
endif()

add_subdirectory(harnesses)

# The example names its libraries as a user of the installed package does.
add_library(ghostheap::ruby ALIAS ghostheap_ruby)
add_library(ghostheap::gtest ALIAS ghostheap_gtest)
block()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/example")
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/example")
  add_subdirectory(example)
endblock()
target_compile_options(label_test PRIVATE -O0)
gh_strict_warnings(label_test)
gh_strict_warnings(label)

gh_add_test(extensions_test FOLDERS test LIBRARIES gh_report gh_test_support
            DEPENDS extension_harnesses ghostheap_cli ghostheap_ruby ghostheap_verify label_test)
pkg_get_variable(bundled_extensions ruby rubyarchdir)
target_compile_definitions(extensions_test PRIVATE
  GH_CMAKE="${CMAKE_COMMAND}" GH_RUBY_EXTENSIONS="${bundled_extensions}")

find_package(CLI11 REQUIRED)

add_executable(ghostheap_cli)
set_target_properties(ghostheap_cli PROPERTIES OUTPUT_NAME ghostheap)
gh_sources(ghostheap_cli . commands main)
# The command spends its time in libdw and in the program that it runs; CLI11 is slow to optimise.
target_compile_options(ghostheap_cli PRIVATE -O0)
target_compile_definitions(ghostheap_cli PRIVATE GH_VERSION="${PROJECT_VERSION}")
target_link_libraries(ghostheap_cli PRIVATE
  CLI11::CLI11
  gh_doctor
  gh_heapmap
  gh_io
  gh_linkage
  gh_log
  gh_naming
)

# The man page and the completions come from the command's own description of its options.
set(share "${PROJECT_BINARY_DIR}/share")
add_custom_command(TARGET ghostheap_cli POST_BUILD VERBATIM
  COMMAND "${CMAKE_COMMAND}" -E make_directory "${share}/man/man1" "${share}/zsh/vendor-completions"
          "${share}/bash-completion/completions" "${share}/fish/vendor_completions.d"
  COMMAND ghostheap_cli manual -o "${share}/man/man1/ghostheap.1"
  COMMAND ghostheap_cli completion bash -o "${share}/bash-completion/completions/ghostheap"
  COMMAND ghostheap_cli completion zsh -o "${share}/zsh/vendor-completions/_ghostheap"
  COMMAND ghostheap_cli completion fish -o "${share}/fish/vendor_completions.d/ghostheap.fish")

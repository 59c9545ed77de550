# Names every missing system library at once, with its Debian package, before find_package would
# stop at the first with a message that names none.

function(gh_need header package)
  find_path(GH_HEADER_${package} "${header}")
  mark_as_advanced(GH_HEADER_${package})
  if(NOT GH_HEADER_${package})
    set(missing_files ${missing_files} "${header}" PARENT_SCOPE)
    set(missing_packages ${missing_packages} ${package} PARENT_SCOPE)
  endif()
endfunction()

# Sets `result` to a value of the chosen Ruby's RbConfig.
function(gh_ruby_config result key)
  execute_process(
    COMMAND "${CMAKE_COMMAND}" -E env --unset=RUBYOPT
            "${GHOSTHEAP_RUBY}" --disable-gems -rrbconfig -e "print RbConfig::CONFIG['${key}']"
    OUTPUT_VARIABLE value RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "Cannot run Ruby (${GHOSTHEAP_RUBY}). Install the Debian packages ruby "
                        "and ruby-dev, or name one with -DGHOSTHEAP_RUBY=/path/to/ruby.")
  endif()
  set(${result} "${value}" PARENT_SCOPE)
endfunction()

block()
  gh_ruby_config(ruby_header_folder rubyhdrdir)
  if(NOT EXISTS "${ruby_header_folder}/ruby.h")
    set(missing_files ruby.h)
    set(missing_packages ruby-dev)
  endif()

  gh_need(absl/base/config.h libabsl-dev)
  gh_need(CLI/CLI.hpp libcli11-dev)
  gh_need(elfutils/libdw.h libdw-dev)
  gh_need(libelf.h libelf-dev)
  gh_need(png.h libpng-dev)
  gh_need(simdjson.h libsimdjson-dev)
  gh_need(spdlog/spdlog.h libspdlog-dev)
  gh_need(libunwind.h libunwind-dev)
  gh_need(Zydis/Zydis.h libzydis-dev)
  gh_need(nlohmann/json.hpp nlohmann-json3-dev)
  if(NOT GHOSTHEAP_VERIFIER_ONLY)
    gh_need(gmp.h libgmp-dev)
    gh_need(unistr.h libunistring-dev)
  endif()
  if(GHOSTHEAP_TESTS)
    gh_need(benchmark/benchmark.h libbenchmark-dev)
    gh_need(gc/gc.h libgc-dev)
    gh_need(gmock/gmock.h libgmock-dev)
    gh_need(rapidcheck.h librapidcheck-dev)
  endif()

  find_package(PkgConfig QUIET)
  if(NOT PKG_CONFIG_FOUND)
    list(APPEND missing_files pkg-config)
    list(APPEND missing_packages pkg-config)
  endif()

  if(missing_packages)
    list(JOIN missing_files ", " files)
    list(JOIN missing_packages " " packages)
    message(FATAL_ERROR "ghostheap cannot be built without: ${files}\n"
                        "On Debian and Ubuntu:\n  sudo apt-get install ${packages}\n")
  endif()
endblock()

# Asks a Ruby where its parts are. Only the shim and the tests need one: the verifier does not.

# Sets `result` to a value of the Ruby's RbConfig.
function(gh_ruby_config result ruby key)
  execute_process(
    COMMAND "${CMAKE_COMMAND}" -E env --unset=RUBYOPT
            "${ruby}" --disable-gems -rrbconfig -e "print RbConfig::CONFIG['${key}']"
    OUTPUT_VARIABLE value RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "Cannot run Ruby (${ruby}). Install the Debian packages ruby "
                        "and ruby-dev, or name one with -DGHOSTHEAP_RUBY=/path/to/ruby.")
  endif()
  set(${result} "${value}" PARENT_SCOPE)
endfunction()

# Adds the targets ruby_headers and libruby, with the suffix.
function(gh_add_ruby_targets ruby suffix)
  gh_ruby_config(headers "${ruby}" rubyhdrdir)
  gh_ruby_config(platform_headers "${ruby}" rubyarchhdrdir)
  add_library(ruby_headers${suffix} INTERFACE)
  target_include_directories(ruby_headers${suffix} SYSTEM INTERFACE "${platform_headers}" "${headers}")

  gh_ruby_config(folder_key "${ruby}" libdirname)
  gh_ruby_config(folder "${ruby}" ${folder_key})
  gh_ruby_config(file "${ruby}" LIBRUBY)
  add_library(libruby${suffix} INTERFACE)
  target_link_libraries(libruby${suffix} INTERFACE ruby_headers${suffix} "${folder}/${file}" m)
endfunction()

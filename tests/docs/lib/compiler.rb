# frozen_string_literal: true

require "fileutils"
require "open3"
require "rbconfig"
require "tmpdir"

module Docs
  # Builds extensions against the running Ruby's headers, optimised as mkmf would.
  class Compiler
    class Error < StandardError; end

    COMMAND = [ENV.fetch("CC", "cc"), "-O2", "-g", "-fPIC", "-pipe",
               *RbConfig::CONFIG.values_at("rubyhdrdir", "rubyarchhdrdir").flat_map { ["-isystem", _1] },
               "-Werror=implicit-function-declaration", "-Werror=incompatible-pointer-types",
               "-Werror=int-conversion"].freeze

    # Reading ruby.h is most of the work, so it is precompiled.
    def initialize(folder)
      @folder = folder
      @header = File.join(folder, "example.h")
      FileUtils.cp(File.expand_path("../examples/example.h", __dir__), @header)
      run("-x", "c-header", @header, "-o", "#{@header}.gch")
    end

    def macros = run("-E", "-dM", "-x", "c", @header).scan(/^#define (\w+)/).flatten

    # Returns a new folder with example.so, which loads only if Ruby exports all that it uses.
    def build(source, debug: true)
      Dir.mktmpdir("example", @folder).tap do |folder|
        File.write("#{folder}/example.c", source)
        run("-include", @header, "-shared", "-Wl,-z,now", *("-Wl,--strip-debug" unless debug),
            "#{folder}/example.c", "-o", "#{folder}/example.so")
      end
    end

    private

    def run(*arguments)
      output, status = Open3.capture2e(*COMMAND, *arguments)
      status.success? ? output : raise(Error, output)
    end
  end
end

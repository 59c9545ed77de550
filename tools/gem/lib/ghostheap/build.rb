# frozen_string_literal: true

require "etc"
require "fileutils"
require "rbconfig"
require "shellwords"
require_relative "../ghostheap"

module Ghostheap
  # Has RubyGems compile the command and the verifier with CMake.
  module Build
    SOURCE = File.expand_path("../../../..", File.dirname(__FILE__))
    FOLDER = "build"

    # Each compiler may take a gigabyte.
    MOST_JOBS = 8

    # Configures in the current folder, and writes the Makefile that RubyGems runs next.
    # Arguments go to CMake: gem install ghostheap -- -DCMAKE_PREFIX_PATH=/opt/libraries
    def self.prepare(arguments = ARGV)
      abort "ghostheap runs on x86-64 Linux only, not on #{RUBY_PLATFORM}" unless RUBY_PLATFORM.match?(/x86_64.*linux/)
      check_programs
      FileUtils.rm_rf(FOLDER)
      system("cmake", "-S", SOURCE, "-B", FOLDER, "--log-level=WARNING", "-DGHOSTHEAP_VERIFIER_ONLY=ON",
             *arguments) || abort("ghostheap could not be configured; see above")
      File.write("Makefile", makefile)
    end

    def self.check_programs
      programs = { "cmake" => "cmake", "make" => "make", ENV.fetch("CXX", "c++").shellsplit.fetch(0, "c++") => "g++" }
      missing = programs.reject { |program, _| system(program, "--version", out: File::NULL, err: File::NULL) }
      return if missing.empty?

      abort "ghostheap cannot be built without: #{missing.keys.join(', ')}\n" \
            "On Debian and Ubuntu:\n  sudo apt-get install #{missing.values.join(' ')}"
    end

    # RubyGems moves what lands in sitearchdir to the gem's extension folder. Its older versions set
    # that variable in RbConfig, and its newer ones on make's command line.
    def self.makefile
      <<~MAKE
        sitearchdir = #{RbConfig::CONFIG['sitearchdir']}
        .PHONY: all install clean
        all:
        \tcmake --build #{FOLDER} --parallel #{[Etc.nprocessors, MOST_JOBS].min}
        install:
        \tcmake --install #{FOLDER} --strip --prefix "$(sitearchdir)/#{TREE}"
        \trm -rf #{FOLDER}
        clean:
      MAKE
    end

    private_class_method :check_programs, :makefile
  end
end

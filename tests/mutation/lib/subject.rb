# frozen_string_literal: true

require_relative "../../corpus/lib/debian_source"
require_relative "../../corpus/lib/run"
require_relative "../../corpus/lib/working_copy"
require_relative "site"

module Mutation
  # A working copy of a gem with its tests, in which one source file at a time is changed and compiled.
  class Subject < Corpus::WorkingCopy
    RECIPES = YAML.safe_load_file(File.expand_path("../gems.yml", __dir__), aliases: true)

    def self.all = RECIPES.keys.map { new(_1) }
    def self.named(name) = all.find { _1.name == name } || raise(ArgumentError, "gems.yml has no gem #{name}")
    def self.installed(name) = named(name).tap { _1.install or raise Corpus::Failure, "no #{name}; see #{_1.log}" }

    def home = File.join(CACHE, "#{name}-#{version}-mutation")
    def needs = Corpus::PinnedGem.resolve(recipe.fetch("needs", []))
    def environment = Corpus::PinnedGem.environment(needs)
    def unseen? = recipe.fetch("unseen", false)
    def classes = recipe.fetch("classes")
    def libraries = Dir["lib/**/*.so", base: pristine]
    def source(file) = File.binread(File.join(pristine, file))

    def sites
      @sites ||= folders.flat_map { Dir["#{_1}/*.{c,h}", base: pristine] }
                        .flat_map { Site.find(_1, source(_1), aliases_in(_1)) }
    end

    # Yields with these sources in place, and the libraries that they give, which are kept under `key`.
    def with_sources(key, sources, flags = nil)
      File.open("#{home}.lock", File::CREAT | File::WRONLY) do |lock|
        lock.flock(File::LOCK_EX)
        copy("#{pristine}/.", directory)
        sources.each { |file, text| File.binwrite(File.join(directory, file), text) }
        compile_once(built(key), flags) unless sources.empty?
        yield
      end
    end

    def built(key) = File.join(home, "built", key)
    def pristine = File.join(home, "pristine")

    # Runs the suite, behind `launcher` and with `options` for Ruby. Returns its output.
    def run_suite(launcher: [], options: [], variables: {}, seconds: 120)
      command = [RbConfig.ruby, "-Ilib", "-Itest", "-Ispec", *options,
                 *[*recipe["require"], *tests].map { "-r#{_1}" }, "-e", "", "--", *recipe["arguments"]]
      Open3.capture2e(environment.merge(variables), *launcher, "timeout", "--signal=KILL", seconds.to_s, *command,
                      chdir: directory, rlimit_core: 0).first.scrub
    end

    def verify_suite(*options)
      only = libraries.flat_map { ["--only", File.basename(_1)] }
      run_suite(launcher: [Corpus::GHOSTHEAP, "verify", *only, *options, "--"])
    end

    private

    def recipe = RECIPES.fetch("#{name}-#{version}")
    def folders = recipe.fetch("extensions")
    def settings = recipe.slice("extensions", "options", "suite", "prepare").to_json
    def aliases_in(file) = recipe["aliases"]&.find { |glob, _| File.fnmatch?(glob, File.basename(file)) }&.last || {}
    def excepted?(file) = recipe.fetch("except", []).include?(File.basename(file))
    def tests = Dir["./#{recipe.fetch('tests')}", base: directory].reject { excepted?(_1) }
    def copy(from, to) = system("cp", "-a", from, to, exception: true)
    def configure(folder) = logged(RbConfig.ruby, "extconf.rb", *recipe["options"], chdir: "#{directory}/#{folder}")
    def prepare = logged(recipe.fetch("prepare", "true"), chdir: directory)

    def build
      return false unless unpack

      add_suite(recipe["suite"]) if recipe["suite"]
      folders.all? { configure(_1) } && make && prepare &&
        keep([*folders, *Dir["lib/**/*.so", base: directory]], pristine)
    end

    def add_suite(suite)
      source = suite["debian"] ? Corpus::DebianSource.new(suite["debian"]) : Corpus::PinnedGem.new(suite.fetch("gem"))
      raise Corpus::Failure, "#{source} could not be installed; see #{source.log}" unless source.install

      system("cp", "-a", "--parents", *suite.fetch("paths"), directory, chdir: source.directory, exception: true)
    end

    # Some extconf.rb files strip the library through ldflags.
    def make(flags = nil)
      folders.all? do |folder|
        logged("make", "install-so", "#{DEBUG_INFORMATION} #{flags}", "ldflags=", "sitearchdir=#{directory}/lib",
               chdir: "#{directory}/#{folder}")
      end
    end

    def compile_once(folder, flags)
      return copy("#{folder}/.", directory) if File.exist?(folder)
      raise Corpus::Failure, "#{File.basename(folder)} of #{name} does not compile; see #{log}" unless make(flags)

      keep(Dir["{lib/**,#{folders.join(',')}}/*.so", base: directory], folder) # a suite may load either copy
    end

    def keep(paths, folder)
      FileUtils.rm_rf(partial = "#{folder}.partial")
      FileUtils.mkdir_p(partial)
      system("cp", "-a", "--parents", *paths, partial, chdir: directory, exception: true)
      File.rename(partial, folder)
    end
  end
end

# frozen_string_literal: true

require "etc"
require "fileutils"
require "yaml"

# Runs ghostheap on released gems. See docs/corpus.md.
module Corpus
  # The value in a table such as { ">= 3.3, < 4.0" => value } that applies to the running Ruby, or nil.
  def self.for_this_ruby(table)
    table&.find { |rubies, _| Gem::Requirement.new(rubies.split(",")).satisfied_by?(Gem.ruby_version) }&.last
  end

  # One exact version of a gem, written "NAME-VERSION" and built with debug information into a
  # folder of its own. "system:NAME-VERSION" is the stripped copy that came with Debian or Ruby,
  # where that has this version. "precompiled:NAME-VERSION" is the binary that its authors publish.
  class PinnedGem
    RECIPES = YAML.safe_load_file(File.expand_path("../gems.yml", __dir__), aliases: true)
    USER_CACHE = ENV.fetch("XDG_CACHE_HOME") { File.join(Dir.home, ".cache") }
    CACHE = File.expand_path("gems/ruby-#{RUBY_VERSION}", ENV.fetch("GHOSTHEAP_CACHE", "#{USER_CACHE}/ghostheap"))
    DEBUG_INFORMATION = "ARCH_FLAG=-g" # not every Ruby's own CFLAGS ask for it

    attr_reader :name, :version

    # The gems that the pins name, and those that they need.
    def self.resolve(pins)
      pins.map { new(_1) }.flat_map { [_1, *_1.needs] }.uniq(&:to_s)
    end

    # The environment in which `require` finds these gems before any other version.
    def self.environment(gems) = { "RUBYLIB" => gems.flat_map(&:load_path).join(":") }

    def self.install_all(gems)
      queue = Queue.new(gems.reject(&:installed?)).close
      Array.new(Etc.nprocessors) do
        Thread.new { while (gem = queue.pop) do warn("Installing #{gem}") || gem.install end }
      end.each(&:join)
    end

    def initialize(pin)
      parts = /\A(?:(?<source>system|precompiled):)?(?<name>[\w.-]+)-(?<version>\d[\w.]*)\z/.match(pin)
      raise ArgumentError, "#{pin.inspect} is not of the form NAME-VERSION" unless parts

      @name = parts[:name]
      @version = parts[:version]
      @precompiled = parts[:source] == "precompiled"
      @system_spec = system_spec if parts[:source] == "system"
    end

    def to_s = "#{name} #{version}#{' (system)' if @system_spec}#{' (precompiled)' if @precompiled}"
    def needs = PinnedGem.resolve(recipe.fetch("needs", []))
    def installed? = !@system_spec.nil? || (File.exist?(marker) && File.read(marker) == settings)
    def log = "#{home}.log"
    def directory = spec.full_gem_path
    def home = File.join(CACHE, "#{name}-#{version}#{'-precompiled' if @precompiled}")

    # Default gems are on Ruby's own load path already.
    def load_path = spec.default_gem? ? [] : spec.full_require_paths

    # Returns whether the gem is there afterwards. Other processes may be asking for the same gem.
    def install
      return true if installed?

      FileUtils.mkdir_p(File.dirname(home))
      File.open("#{home}.lock", File::CREAT | File::WRONLY) do |lock|
        lock.flock(File::LOCK_EX)
        rebuild if !installed? && build_needs.all?(&:install)
      end
      installed?
    end

    private

    def recipe
      general = RECIPES["#{name}-#{version}"] || RECIPES.fetch(name, {})
      general.merge(Corpus.for_this_ruby(general["ruby"]) || {})
    end

    def build_needs = needs + PinnedGem.resolve(@precompiled ? [] : recipe.fetch("build_needs", []))
    def gem_path = { "GEM_PATH" => [*build_needs.map(&:home), *Gem.path].join(":") }
    def marker = File.join(home, ".installed")
    def spec = @system_spec || Gem::Specification.load(Dir["#{home}/specifications/*.gemspec"].first)
    def make_flags = { "MAKEFLAGS" => [DEBUG_INFORMATION, *recipe["make"]].join(" ") }

    # The cache outlives a change to gems.yml, so each build records how it was made.
    def settings = [*make_flags.values, *recipe["options"]].join("\n")

    def system_spec
      Gem::Specification.find_all_by_name(name, recipe.dig("debian_labels", version) || version).first
    end

    def rebuild
      FileUtils.rm_rf([home, log])
      File.write(marker, settings) if build
    end

    def build
      logged(PinnedGem.environment(needs).merge(gem_path, make_flags), *gem_install, chdir: CACHE)
    end

    def gem_install
      platform = @precompiled ? "#{RbConfig::CONFIG['host_cpu']}-linux-gnu" : "ruby"
      [RbConfig.ruby, "-S", "gem", "install", name, "--version", version, "--platform", platform,
       "--install-dir", home, "--ignore-dependencies", "--no-document", "--", *recipe["options"]]
    end

    def logged(*command, chdir:) = system(*command, chdir:, in: File::NULL, %i[out err] => [log, "a"])
  end
end

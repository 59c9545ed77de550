# frozen_string_literal: true

require "fileutils"
require "yaml"

module Corpus
  # One exact version of a gem, written "NAME-VERSION" and built with debug information into a
  # folder of its own. "system:NAME-VERSION" is the stripped copy that came with Debian or Ruby,
  # where that has this version.
  class PinnedGem
    RECIPES = YAML.safe_load_file(File.expand_path("../gems.yml", __dir__), aliases: true)
    USER_CACHE = ENV.fetch("XDG_CACHE_HOME") { File.join(Dir.home, ".cache") }
    CACHE = File.expand_path("gems/ruby-#{RUBY_VERSION}", ENV.fetch("GHOSTHEAP_CACHE", "#{USER_CACHE}/ghostheap"))

    attr_reader :name, :version

    # The gems that the pins name, and those that they need.
    def self.resolve(pins)
      pins.map { new(_1) }.flat_map { [_1, *_1.needs] }.uniq(&:to_s)
    end

    # The environment in which `require` finds these gems before any other version.
    def self.environment(gems) = { "RUBYLIB" => gems.flat_map(&:load_path).join(":") }

    def initialize(pin)
      parts = /\A(?<system>system:)?(?<name>[\w.-]+)-(?<version>\d[\w.]*)\z/.match(pin)
      raise ArgumentError, "#{pin.inspect} is not of the form NAME-VERSION" unless parts

      @name = parts[:name]
      @version = parts[:version]
      @system_spec = system_spec if parts[:system]
    end

    def to_s = "#{name} #{version}#{' (system)' if @system_spec}"
    def needs = PinnedGem.resolve(recipe.fetch("needs", []))
    def installed? = !@system_spec.nil? || File.exist?(marker)
    def log = "#{home}.log"
    def directory = spec.full_gem_path

    # Default gems are on Ruby's own load path already.
    def load_path = spec.default_gem? ? [] : spec.full_require_paths

    # Returns whether the gem is there afterwards. Other processes may be asking for the same gem.
    def install
      return true if installed?

      FileUtils.mkdir_p(CACHE)
      File.open("#{home}.lock", File::CREAT | File::WRONLY) do |lock|
        lock.flock(File::LOCK_EX)
        build if !installed? && needs.all?(&:install)
      end
      installed?
    end

    private

    def recipe = RECIPES["#{name}-#{version}"] || RECIPES.fetch(name, {})
    def home = File.join(CACHE, "#{name}-#{version}")
    def marker = File.join(home, ".installed")
    def spec = @system_spec || Gem::Specification.load(File.join(home, "specifications/#{name}-#{version}.gemspec"))

    def system_spec
      Gem::Specification.find_all_by_name(name, recipe.dig("debian_labels", version) || version).first
    end

    def build
      FileUtils.rm_rf(home)
      environment = PinnedGem.environment(needs).merge(recipe.fetch("environment", {}))
      FileUtils.touch(marker) if system(environment, *gem_install, in: File::NULL, %i[out err] => log, chdir: CACHE)
    end

    def gem_install
      [RbConfig.ruby, "-S", "gem", "install", name, "--version", version, "--platform", "ruby",
       "--install-dir", home, "--ignore-dependencies", "--no-document", "--", *recipe["options"]]
    end
  end
end

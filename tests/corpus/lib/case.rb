# frozen_string_literal: true

require "shellwords"
require "tmpdir"
require_relative "debian_source"
require_relative "mariadb"
require_relative "pinned_gem"
require_relative "postgresql"
require_relative "working_copy"

module Corpus
  ROOT = File.expand_path("..", __dir__)

  # A script and the gem versions to run it on: `buggy` must give the finding, `fixed` must not, and
  # `clean` must give no error beyond those that are `proven`. The errors of `swept` are counted.
  class Case
    SIDES = %w[buggy fixed clean swept].freeze
    DATABASES = { "postgresql" => PostgreSQL, "mariadb" => MariaDB }.freeze

    attr_reader :name

    def self.all
      @all ||= Dir["#{ROOT}/cases/*.yml"].flat_map do |file|
        YAML.safe_load_file(file, aliases: true).map { |name, fields| kind_for(fields).new(name, fields) }
      end
    end

    def self.kind_for(fields)
      return Project if fields.key?("command")
      return BorrowedSuite if fields.key?("tests_from")

      fields.key?("tests") ? Suite : Case
    end

    def self.find(name)
      all.find { _1.name == name } or raise ArgumentError, "no case is named #{name.inspect}"
    end

    def initialize(name, fields)
      @name = name
      @fields = fields
    end

    def [](key) = @fields[key]
    def extended? = @fields.fetch("extended", false)
    def in_ci_on?(series) = @fields.fetch("ci", []).map(&:to_s).include?(series)
    def options = @fields.fetch("options", [])
    def script = [RbConfig.ruby, "#{ROOT}/scripts/#{@fields.fetch('script', name)}.rb"]
    def command = script
    def sides = SIDES & @fields.keys
    def all_gems = sides.flat_map { downloads(_1) }
    def downloads(side) = gems(side)

    def gems(side)
      raise ArgumentError, "#{name} has no #{side} version" unless sides.include?(side)

      resolve(side)
    end

    def environment(side) = PinnedGem.environment(gems(side))

    # Yields a fresh folder to run the command in.
    def in_workspace(_side)
      Dir.mktmpdir("corpus") do |folder|
        database ? database.new(folder).serve { yield folder } : yield(folder)
      end
    end

    # What must be the same with and without the verifier.
    def outcome(run) = run.out

    # Why the case is not expected to run on this Ruby, or nil.
    def unavailable = Corpus.for_this_ruby(self["unavailable"])

    # The evidence that the bug can do no harm on this Ruby, or nil.
    def harmless = Corpus.for_this_ruby(self["harmless"])

    # Why this side cannot run here, or nil.
    def obstacle(side)
      return unavailable if unavailable
      return "#{database} is not installed" if database && !database.programs

      missing = downloads(side).reject(&:installed?)
      "#{missing.join(', ')} is not installed" if missing.any?
    end

    private

    def database = DATABASES.find { |key, _| self[key] }&.last
    def resolve(side) = PinnedGem.resolve(Array(@fields[side]))
  end

  # The outcome of RSpec, Minitest or test-unit.
  module Totals
    LINE = /^\d+ (?:runs|tests|examples),.*/

    # The count of assertions depends on timing in some suites. A forked test may print totals of its own.
    def outcome(run)
      totals = run.out.scan(LINE).last
      totals&.sub(/ \d+ assertions,/, "") unless totals&.start_with?("0 ")
    end
  end

  # The tests that a gem ships, run against the installed gem.
  class Suite < Case
    include Totals

    RSPEC = 'require "rspec/core"; RSpec::Core::Runner.invoke'

    def extended? = @fields.fetch("extended", true)

    def command(files = self.files)
      arguments = @fields.fetch("arguments", %w[--seed 1])
      return [*ruby, "-e", RSPEC, "--", *arguments, *files] if self["tests"].start_with?("spec/")

      [*ruby, "-Itest", *files.map { "-r./#{_1}" }, "-e", "", "--", *arguments]
    end

    def files = Dir.glob(self["tests"], base: directory) - Dir.glob(self["except"] || [], base: directory)

    # Tests write beside themselves, so they get a copy. The gem's code stays on the load path.
    def in_workspace(side)
      super do |scratch|
        FileUtils.cp_r(copied.map { File.join(directory, _1) }, scratch)
        yield scratch
      end
    end

    private

    def ruby = [RbConfig.ruby]
    def directory = gems(sides.first).first.directory
    def copied = @fields.fetch("copy") { Dir.children(directory) - %w[lib ext] }
  end

  # Tests from another release of the gem, or from Debian's source, run against the installed gem.
  class BorrowedSuite < Suite
    def downloads(side) = [*super, source]

    # Minitest would take its plugins from the newer one that comes with Ruby.
    def environment(side) = super.merge("MT_NO_PLUGINS" => "1")

    # Some tests load the library by a relative path.
    def in_workspace(side)
      super do |scratch|
        File.symlink("#{gems(side).first.directory}/lib", "#{scratch}/lib")
        yield scratch
      end
    end

    private

    def ruby = [*super, *["without_bundler", *self["preload"]].map { "-r#{__dir__}/#{_1}" }]
    def directory = source.directory

    def source
      pin = self["tests_from"]
      pin.start_with?("debian:") ? DebianSource.new(pin.delete_prefix("debian:")) : PinnedGem.new(pin)
    end
  end

  # A gem's tests as its author runs them: in a working copy, through Bundler, with `--fail-on own`.
  class Project < Case
    include Totals

    def command = self["command"].shellsplit
    def options = ["--fail-on", "own", *super]
    def environment(side) = gems(side).first.environment

    def in_workspace(side)
      super do |scratch|
        FileUtils.cp_r("#{gems(side).first.directory}/.", scratch, preserve: true)
        yield scratch
      end
    end

    private

    def resolve(side) = [WorkingCopy.new(self[side], (self["delete"] if side == "buggy"))]
  end
end

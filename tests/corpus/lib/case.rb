# frozen_string_literal: true

require "tmpdir"
require_relative "pinned_gem"

module Corpus
  ROOT = File.expand_path("..", __dir__)

  # A script and the gem versions to run it on: `buggy` must give the finding, `fixed` must not, and
  # `clean` must give no error beyond those that are `proven`.
  class Case
    SIDES = %w[buggy fixed clean].freeze

    attr_reader :name

    def self.all
      @all ||= Dir["#{ROOT}/cases/*.yml"].flat_map do |file|
        YAML.safe_load_file(file, aliases: true).map { |name, fields| kind_for(fields).new(name, fields) }
      end
    end

    def self.kind_for(fields) = fields.key?("tests") ? Suite : Case

    def self.find(name)
      all.find { _1.name == name } or raise ArgumentError, "no case is named #{name.inspect}"
    end

    def initialize(name, fields)
      @name = name
      @fields = fields
    end

    def [](key) = @fields[key]
    def extended? = @fields.fetch("extended", false)
    def options = @fields.fetch("options", [])
    def command = [RbConfig.ruby, "#{ROOT}/scripts/#{name}.rb"]
    def sides = SIDES & @fields.keys

    def gems(side)
      raise ArgumentError, "#{name} has no #{side} version" unless sides.include?(side)

      PinnedGem.resolve(Array(@fields[side]))
    end

    def environment(side) = PinnedGem.environment(gems(side))

    # Yields a fresh folder to run the command in.
    def in_workspace(&) = Dir.mktmpdir("corpus", &)

    # What must be the same with and without the verifier.
    def outcome(run) = run.out

    # Why this side cannot run here, or nil.
    def obstacle(side)
      ruby = Gem::Requirement.new(*@fields["ruby"])
      return "needs Ruby #{ruby}" unless ruby.satisfied_by?(Gem.ruby_version)

      missing = gems(side).reject(&:installed?)
      "#{missing.join(', ')} is not installed" if missing.any?
    end
  end

  # The tests that a gem ships, for RSpec, Minitest or test-unit.
  class Suite < Case
    TOTALS = /^\d+ (?:runs|tests|examples),.*/

    def extended? = @fields.fetch("extended", true)

    def command(files = self.files)
      arguments = @fields.fetch("arguments", %w[--seed 1])
      return [RbConfig.ruby, "-S", "rspec", *arguments, *files] if self["tests"].start_with?("spec/")

      [RbConfig.ruby, "-Itest", *files.map { "-r./#{_1}" }, "-e", "", "--", *arguments]
    end

    def files = Dir.glob(self["tests"], base: directory) - Dir.glob(self["except"] || [], base: directory)

    # Tests write beside themselves, so they get a copy. The gem's code stays on the load path.
    def in_workspace
      super do |scratch|
        FileUtils.cp_r((Dir.children(directory) - %w[lib ext]).map { File.join(directory, _1) }, scratch)
        yield scratch
      end
    end

    # The count of assertions depends on timing in some suites.
    def outcome(run)
      totals = run.out[TOTALS]
      totals&.sub(/ \d+ assertions,/, "") unless totals&.start_with?("0 ")
    end

    private

    def directory = gems("clean").first.directory
  end
end

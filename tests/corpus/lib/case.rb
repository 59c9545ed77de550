# frozen_string_literal: true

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
        YAML.safe_load_file(file, aliases: true).map { |name, fields| new(name, fields) }
      end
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
    def options = @fields.fetch("options", [])
    def script = "#{ROOT}/scripts/#{name}.rb"
    def sides = SIDES & @fields.keys

    def gems(side)
      raise ArgumentError, "#{name} has no #{side} version" unless sides.include?(side)

      PinnedGem.resolve(Array(@fields[side]))
    end

    def environment(side) = PinnedGem.environment(gems(side))

    # Why this side cannot run here, or nil.
    def obstacle(side)
      ruby = Gem::Requirement.new(*@fields["ruby"])
      return "needs Ruby #{ruby}" unless ruby.satisfied_by?(Gem.ruby_version)

      missing = gems(side).reject(&:installed?)
      "#{missing.join(", ")} is not installed" if missing.any?
    end
  end
end

# frozen_string_literal: true

require_relative "case"
require_relative "run"

module Corpus
  # The errors that the last release gives on the buggy versions. Users have its fingerprints in
  # their baselines, so a later build must give them too.
  module Released
    FILE = "#{ROOT}/released.tsv".freeze
    RECORDED_ON = "3.1"
    COLUMNS = %w[case fingerprint kind library name].freeze

    class << self
      def errors_of(example) = comparable? ? rows.select { _1["case"] == example.name } : []

      def record(examples)
        raise ArgumentError, "record on Ruby #{RECORDED_ON}" unless comparable?

        examples = examples.reject(&:unavailable)
        examples.each { |example| example.obstacle("buggy")&.then { raise ArgumentError, "#{example.name}: #{_1}" } }
        lines = [COLUMNS, *examples.flat_map { stable_errors(_1) }.sort].map { "#{_1.join("\t").rstrip}\n" }
        File.write(FILE, lines.join)
      end

      private

      def comparable? = RUBY_VERSION.start_with?("#{RECORDED_ON}.")
      def rows = @rows ||= File.readlines(FILE, chomp: true).drop(1).map { COLUMNS.zip(_1.split("\t")).to_h }

      def stable_errors(example)
        runs = Array.new(2) { Run.verified(example, "buggy", example.options) }
        runs.map { |run| run.errors.map { [example.name, *_1.values_at(*COLUMNS.drop(1)).map(&:to_s)] } }.reduce(:&)
      end
    end
  end
end

# frozen_string_literal: true

require "etc"
require_relative "case"
require_relative "run"

module Corpus
  # Runs one suite in many orders, and raises Failure unless each gives the same errors. It takes its
  # gems from Debian.
  class Shuffle
    BUGS = %w[bigdecimal_obj psych_emitter sqlite3_function statistics_global yajl_parser_ctx].freeze
    PASSED = /^100 runs,.* 0 failures, 0 errors/

    def initialize(runs)
      raise ArgumentError, "it takes two runs to compare" if runs < 2

      @seeds = (1..runs).to_a
      @suite = Case.new("shuffled_suite", { "clean" => [] })
    end

    def call
      errors = @seeds.to_h { |seed| [seed, seed.even? ? under_load { errors_at(seed) } : errors_at(seed)] }
      raise Failure, "the errors depend on the seed: #{JSON.pretty_generate(errors)}" if errors.values.uniq.size > 1

      "#{errors.values.first.size} errors, the same in #{@seeds.size} orders"
    end

    private

    def errors_at(seed)
      run = Run.verified(@suite, "clean", [], environment: { "SEED" => seed.to_s })
      raise Failure, "the suite failed at seed #{seed}: #{run.out}#{run.err}" unless run.out.match?(PASSED)

      missed = missed_by(run)
      raise Failure, "seed #{seed} misses #{missed.join(', ')}" if missed.any?

      run.errors.map { _1.values_at("library", "kind", "fingerprint").join(" ") }.sort
    end

    def missed_by(run) = BUGS.reject { run.errors.any?(Pattern.new(Case.find(_1)["finding"])) }

    def under_load
      loops = Array.new(Etc.nprocessors) { spawn(RbConfig.ruby, "--disable-gems", "-e", "loop {}", rlimit_cpu: 60) }
      yield
    ensure
      loops&.each { Process.kill(:KILL, _1) && Process.wait(_1) }
    end
  end
end

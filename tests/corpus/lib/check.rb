# frozen_string_literal: true

require_relative "case"
require_relative "proof"
require_relative "released"
require_relative "run"

module Corpus
  # Runs one side of a case with and without `verify`, and raises Failure unless the report is right.
  class Check
    FOUND_ERRORS = 66
    TIMED_ATTEMPTS = 5

    def initialize(example, side)
      @example = example
      @side = side
    end

    # Returns a line about what was seen.
    def call
      return check_clean_in_each_mode if @side == "clean"

      pattern = Pattern.new(@example["finding"])
      run = verify(@example.options, @example["finding"].fetch("library"))
      return check_fixed(run, pattern) if @side == "fixed"

      check_released(run)
      @example.harmless ? check_harmless(run, pattern) : check_buggy(run, pattern)
    end

    # The buggy version must give its error, with the same fingerprint, in a crowd of each size.
    def call_in_crowds(sizes)
      raise Skip, "it is not found in a small script" if @example["missed"] || @example.harmless

      pattern = Pattern.new(@example["finding"])
      found = sizes.to_h { [_1, fingerprints_in_crowd(_1, pattern)] }
      raise Failure, "the fingerprints depend on the heap's size: #{found}" if found.values.uniq.size > 1

      "found beside #{sizes.join(', ')} objects"
    end

    private

    def fingerprints_in_crowd(size, pattern)
      run = Run.verified(@example, @side, @example.options,
                         environment: { "CORPUS_CROWD" => size.to_s, "RUBYOPT" => "-r#{__dir__}/crowd" })
      check_outcome(run, @example.options)
      found = run.errors.grep(pattern)
      fail_with("beside #{size} objects, no error matches #{pattern}", run.report["findings"]) if found.empty?
      found.map { _1["fingerprint"] }.sort
    end

    # Tests that read a clock fail now and then on any machine. Their suite must pass whole in one attempt.
    def undisturbed
      (@example["timed"] ? TIMED_ATTEMPTS - 1 : 0).times do
        run = yield
        return run if @example.outcome(run)&.include?(" 0 failures,")
      end
      yield
    end

    def plain_outcome
      @plain_outcome ||= undisturbed { Run.plain(@example, @side) }.then do |run|
        (run.status.zero? && @example.outcome(run)) or raise Failure, "it fails on plain Ruby (#{run.ending})"
      end
    end

    def verify(options, library)
      run = undisturbed { Run.verified(@example, @side, options) }
      check_outcome(run, options)
      expected = failing_errors(run).any? ? FOUND_ERRORS : 0
      raise Failure, "expected exit #{expected} (#{run.ending})" unless run.status == expected
      raise Failure, "#{library} was not checked: #{run.report['checked']}" unless run.checked?(library)

      run
    end

    def failing_errors(run) = @example.is_a?(Project) ? run.errors.select { _1["origin"] == "project" } : run.errors

    def check_outcome(run, options)
      outcome = @example.outcome(run)
      return if outcome == plain_outcome

      raise Failure, "#{label(options)} gave #{outcome.inspect}, not #{plain_outcome.inspect} (#{run.ending})"
    end

    def check_buggy(run, pattern)
      found = run.errors.grep(pattern).first
      raise Skip, "a known miss: #{@example['missed']}" if !found && @example["missed"]

      fail_with("no error matches #{pattern}", run.report["findings"]) unless found
      found.values_at("kind", "name", "target").compact.join("  ")
    end

    def check_harmless(run, pattern)
      found = run.errors.grep(pattern.of_any_kind)
      fail_with("the bug is said to be harmless on this Ruby, but is reported", found) if found.any?
      Proof.new(@example, @side).call
    end

    def check_released(run)
      lost = Released.errors_of(@example).reject { |old| run.errors.any? { _1["fingerprint"] == old["fingerprint"] } }
      return if lost.empty?

      fail_with("these errors of the release are lost: #{lost.to_json}; the present findings", run.report["findings"])
    end

    def check_fixed(run, pattern)
      found = without(proven, run.errors.grep(pattern.of_any_kind))
      fail_with("the fixed version is still reported", found) if found.any?
      "not reported; #{run.errors.size} other errors"
    end

    def check_clean_in_each_mode
      results = [[], ["--stress"]].map { check_clean(@example.options + _1) }
      [*(plain_outcome if @example.is_a?(Totals)), *results].join("; ")
    end

    def check_clean(options)
      errors = verify(options, @example["library"]).errors
      unproven = without(proven.map(&:of_any_kind), errors)
      fail_with("#{label(options)} gave #{unproven.size} unproven errors", unproven) if unproven.any?
      "#{label(options)}: #{errors.size} errors, none unproven"
    end

    def proven = Array(@example["proven"]).map { Pattern.new(Case.find(_1)["finding"]) }
    def without(patterns, findings) = patterns.reduce(findings) { |rest, pattern| rest.grep_v(pattern) }
    def label(options) = ["verify", *options].join(" ")

    def fail_with(message, findings)
      raise Failure, [message, *findings.first(20).map { Pattern.describe(_1) }].join("\n    ")
    end
  end
end

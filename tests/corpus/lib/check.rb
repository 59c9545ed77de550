# frozen_string_literal: true

require_relative "case"
require_relative "run"

module Corpus
  # Runs one side of a case with and without `verify`, and raises Failure unless the report is right.
  class Check
    FOUND_ERRORS = 66

    def initialize(example, side)
      @example = example
      @side = side
      @environment = example.environment(side)
      @command = [RbConfig.ruby, example.script]
    end

    # Returns a line about what was seen.
    def call
      return check_clean if @side == "clean"

      pattern = Pattern.new(@example["finding"])
      run = verify(@example.options, @example["finding"].fetch("library"))
      @side == "buggy" ? check_buggy(run, pattern) : check_fixed(run, pattern)
    end

    private

    def plain
      @plain ||= Run.plain(@environment, @command).tap do |run|
        raise Failure, "the script fails on plain Ruby: #{run.err[0, 2000]}" unless run.status.zero?
      end
    end

    def verify(options, library)
      run = Run.verified(@environment, @command, options)
      expected = run.errors.any? ? FOUND_ERRORS : 0
      raise Failure, "exit #{run.status}, not #{expected}: #{run.err[0, 2000]}" unless run.status == expected
      raise Failure, "#{library} was not checked: #{run.report["checked"]}" unless run.checked?(library)

      run.tap { check_output(run, options) }
    end

    # --stress makes a bug happen for real, so it may cut the buggy script short.
    def check_output(run, options)
      return if run.out == plain.out || (@side == "buggy" && options.include?("--stress"))

      raise Failure, "printed #{run.out.inspect}, not #{plain.out.inspect}: #{run.err[0, 2000]}"
    end

    def check_buggy(run, pattern)
      found = run.errors.grep(pattern).first
      fail_with("no error matches #{pattern}", run.report["findings"]) unless found
      found.values_at("kind", "name", "target").compact.join("  ")
    end

    def check_fixed(run, pattern)
      found = run.errors.grep(pattern.of_any_kind)
      fail_with("the fixed version is still reported", found) if found.any?
      "not reported; #{run.errors.size} other errors"
    end

    def check_clean
      proven = Array(@example["proven"]).map { Pattern.new(_1) }
      [[], ["--stress"]].each do |options|
        errors = verify(options, @example["library"]).errors.reject { |error| proven.any? { [error].any?(_1) } }
        fail_with("false errors from #{["verify", *options].join(" ")}", errors) if errors.any?
      end
      "no false error, with or without --stress"
    end

    def fail_with(message, findings)
      raise Failure, [message, *findings.first(12).map { Pattern.describe(_1) }].join("\n    ")
    end
  end
end

# frozen_string_literal: true

require_relative "case"
require_relative "run"

module Corpus
  # Runs one side of a case on our collector, in a Ruby with modular GC.
  class OnCollector
    STOPPED = 66
    REPORT = /^ghostheap: stale use of an object\n +The slot at \w+ held (?<object>.*?)(?: to 0x\h+)?\.$/
    MODES = { "plain" => {}, "auto_compact" => { "GHOSTHEAP_AUTO_COMPACT" => "1" } }.freeze

    def initialize(example, side)
      @example = example
      @side = side
    end

    # Returns a line about what was seen, or raises Failure.
    def compare
      MODES.each { |mode, environment| expect_usual_outcome(run(environment:), mode) }
      "#{usual_outcome[/.*/][0, 80]}; the same with #{MODES.keys.last}"
    end

    # `stops_in` names a function on the native stack of the bug's stale use.
    def torture
      result = run("--stress")
      return "passes" if @side != "buggy" && expect_usual_outcome(result, "--stress")
      return expect_stop(result, @example["stops_in"]) if @example["stops_in"]

      raise Skip, "it is not known to stop: #{result.err[REPORT, :object] || "exit #{result.status}"}"
    end

    private

    def run(*options, environment: {})
      Run.plain(@example, @side, [GHOSTHEAP, "run", "--ruby", RbConfig.ruby, *options, "--", *@example.command],
                environment:)
    end

    def usual_outcome
      @usual_outcome ||= Run.plain(@example, @side).then do |plain|
        @example.outcome(plain) or raise Failure, "it fails on Ruby's own collector (#{plain.ending})"
      end
    end

    def expect_usual_outcome(result, mode)
      outcome = @example.outcome(result)
      return true if outcome == usual_outcome

      raise Failure, "#{mode} gave #{outcome.inspect}, not #{usual_outcome.inspect} (#{result.ending})"
    end

    def expect_stop(result, function)
      object = result.err[REPORT, :object]
      on_stack = result.err.match?(/^\t#\d+ #{function}\b/)
      return "in #{function}: #{object}" if result.status == STOPPED && object && on_stack

      raise Failure, "expected a stop in #{function} (#{result.ending})"
    end
  end
end

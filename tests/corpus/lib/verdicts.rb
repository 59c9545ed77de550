# frozen_string_literal: true

require_relative "case"
require_relative "run"

module Corpus
  # Prints a verdict for each side of each case, and exits with their sum.
  module Verdicts
    SKIPPED = 77

    private

    def judge(examples, sides = Case::SIDES - %w[swept], &)
      verdicts = examples.flat_map { |example| (example.sides & sides).map { judge_side(example, _1, &) } }
      puts format("corpus: %<PASS>d passed, %<FAIL>d failed, %<SKIP>d skipped", Hash.new(0).merge(verdicts.tally))
      exit 1 if verdicts.include?(:FAIL)
      exit SKIPPED unless verdicts.include?(:PASS)
    end

    def judge_side(example, side, &)
      verdict, detail = verdict_on(example, side, &)
      puts "#{verdict}  #{example.name.ljust(28)} #{side}  #{detail}"
      verdict
    end

    # A skip that the case does not announce would hide a test from CI.
    def verdict_on(example, side)
      obstacle = example.obstacle(side) or return [:PASS, yield(example, side)]

      [ENV["CI"] == "true" && !example.unavailable ? :FAIL : :SKIP, obstacle]
    rescue Skip => e
      [:SKIP, e.message]
    rescue Failure => e
      [:FAIL, e.message]
    end
  end
end

# frozen_string_literal: true

require_relative "case"
require_relative "run"

module Corpus
  # Shows without ghostheap that a case is a real bug: a forced collection breaks the buggy version
  # on stock Ruby and leaves the fixed one unharmed.
  class Proof
    def initialize(example, side)
      @example = example
      @side = side
    end

    # Returns a line about what was seen, or raises Failure.
    def call
      plain = Run.plain(@example, @side)
      raise Failure, "the script fails on plain Ruby (#{plain.ending})" unless plain.status.zero?

      harm = harm_done(plain, forced)
      raise Failure, "the forced collection did no harm" if @side == "buggy" && !harm
      raise Failure, "the fixed version breaks too: #{harm}" if @side == "fixed" && harm

      harm || "unharmed"
    end

    private

    # MALLOC_PERTURB_ has glibc overwrite freed blocks, so that reading one shows.
    def forced
      Run.plain(@example, @side, @example.command.insert(1, "-r#{__dir__}/force"),
                environment: { "CORPUS_FORCE" => @example["force"].map { _1.join("=") }.join(","),
                               "MALLOC_PERTURB_" => "167" })
    end

    def harm_done(plain, forced)
      return "exit #{forced.status}: #{complaint(forced.err)}" unless forced.status.zero?

      "prints #{forced.out[0, 80].inspect}" unless forced.out == plain.out
    end

    def complaint(text) = (text[/\[BUG\].*/] || text[/.*/].sub(/.*?': /, ""))[0, 100]
  end
end

# frozen_string_literal: true

require_relative "case"
require_relative "run"

module Corpus
  # Shows without ghostheap that a case is a real bug: a forced collection breaks the buggy version
  # on stock Ruby and leaves the fixed one unharmed. Where a case says that it is harmless, so is
  # the buggy one.
  class Proof
    def initialize(example, side)
      @example = example
      @side = side
    end

    # Returns a line about what was seen, or raises Failure.
    def call
      plain = Run.plain(@example, @side, @example.script)
      raise Failure, "the script fails on plain Ruby (#{plain.ending})" unless plain.status.zero?

      judge(harm_done(plain, forced))
    end

    private

    def judge(harm)
      return harm || raise(Failure, "the forced collection did no harm") if @side == "buggy" && !@example.harmless
      raise Failure, "the #{@side} version should come through, but: #{harm}" if harm

      @side == "buggy" ? check_reason(@example.harmless) : "unharmed"
    end

    # One run without harm may be luck, so the library must also show the sign of its fix.
    def check_reason(evidence)
      function = evidence["calls"] || evidence.fetch("never_calls")
      return "harmless: #{evidence.fetch('because')}" if imports.include?(function) == evidence.key?("calls")

      raise Failure, "#{library} does not bear out #{evidence.to_json}"
    end

    def library = @example["finding"].fetch("library")

    def imports
      loaded = Run.plain(@example, @side, @example.script.insert(1, "-e", "load ARGV[0]; warn $LOADED_FEATURES"))
      path = loaded.err.lines(chomp: true).find { _1.end_with?("/#{library}") }
      raise Failure, "the script does not load #{library}" unless path

      symbols, status = Open3.capture2("nm", "--dynamic", "--undefined-only", path)
      status.success? ? symbols.split : raise(Failure, "nm cannot read #{path}")
    end

    # MALLOC_PERTURB_ has glibc overwrite freed blocks, so that reading one shows.
    def forced
      Run.plain(@example, @side, @example.script.insert(1, "-r#{__dir__}/force"),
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

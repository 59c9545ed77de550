# frozen_string_literal: true

require_relative "case"
require_relative "run"

module Corpus
  # Measures precision: runs each case twice under `verify`, and sorts its errors by the case's labels.
  class Sweep
    RUNS = 2
    LABELS = %w[proven plain mistaken].freeze

    Error = Struct.new(:finding, :label, :varies) do
      def fingerprint = finding["fingerprint"]
    end

    def initialize
      @gems = 0
      @errors = []
      @warnings = []
    end

    # Returns a line about what was seen. Raises Failure if an error has no label, varies or is gone.
    def call(example)
      outcome = plain_outcome(example)
      runs = Array.new(RUNS) { verify(example, outcome) }
      errors = errors_of(example, runs)
      warnings = runs.flat_map(&:warnings)
      add(errors, warnings)
      check_errors(errors)
      check_labels(example, errors)
      [*(outcome if example.is_a?(Totals)), summary(errors, warnings)].join("; ")
    end

    # A finding in a library that several suites load counts once.
    def totals = "sweep: #{@gems} gems, #{summary(@errors.uniq(&:fingerprint), @warnings)}"

    private

    # Tests that were written for another release need not all pass.
    def plain_outcome(example)
      run = Run.plain(example, "swept")
      outcome = example.outcome(run) if run.status.zero? || example.is_a?(BorrowedSuite)
      outcome or raise Failure, "it fails on plain Ruby (#{run.ending})"
    end

    def verify(example, expected)
      run = Run.verified(example, "swept", example.options)
      keep(example, run.report)
      outcome = example.outcome(run)
      raise Failure, "verify gave #{outcome.inspect}, not #{expected.inspect} (#{run.ending})" if outcome != expected

      run.tap { check_complete(_1, example["library"]) }
    end

    def check_complete(run, library)
      gap = run.report["failure"] || run.report["notes"].grep(/was not checked/).first
      raise Failure, gap if gap
      raise Failure, "#{library} was not checked" unless run.checked?(library)
    end

    def keep(example, report)
      folder = ENV.fetch("CORPUS_REPORTS", nil) or return
      FileUtils.mkdir_p(folder)
      File.write("#{folder}/#{example.name}.#{Dir["#{folder}/#{example.name}.*"].size + 1}.json", report.to_json)
    end

    def errors_of(example, runs)
      runs.flat_map(&:errors).group_by { _1["fingerprint"] }.map do |fingerprint, findings|
        label = LABELS.find { |name| patterns(example, name).any? { findings.all?(_1) } }
        Error.new(findings.first, label, runs.any? { |run| run.errors.none? { _1["fingerprint"] == fingerprint } })
      end
    end

    def patterns(example, label)
      Array(example[label]).map do |entry|
        label == "proven" ? Pattern.new(Case.find(entry)["finding"]).of_any_kind : Pattern.new(entry.fetch("finding"))
      end
    end

    def add(errors, warnings)
      @gems += 1
      @errors.concat(errors)
      @warnings.concat(warnings)
    end

    def check_errors(errors)
      faults = errors.reject(&:label).map { "no label: #{Pattern.describe(_1.finding)}" } +
               errors.select(&:varies).map { "varies between runs: #{Pattern.describe(_1.finding)}" }
      raise Failure, ["these errors need a look", *faults].join("\n    ") if faults.any?
    end

    def check_labels(example, errors)
      findings = errors.map(&:finding)
      unused = LABELS.flat_map { patterns(example, _1) }.reject { findings.any?(_1) }
      raise Failure, "no error matches #{unused.join(' or ')}" if unused.any?
    end

    def summary(errors, warnings)
      counts = errors.map { _1.label || "unlabelled" }.tally.merge("varying" => errors.count(&:varies))
      "#{errors.size} errors (#{counts.map { _1.reverse.join(' ') }.join(', ')}), " \
        "#{warnings.uniq { _1['fingerprint'] }.size} warnings"
    end
  end
end

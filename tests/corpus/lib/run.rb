# frozen_string_literal: true

require "json"
require "open3"
require "tempfile"

module Corpus
  GHOSTHEAP = ENV.fetch("GHOSTHEAP") { File.expand_path("../../../build/bin/ghostheap", __dir__) }
  TIME_LIMIT = %w[timeout --kill-after=5 900].freeze

  # An expectation that did not hold.
  class Failure < StandardError; end

  # A case that cannot be judged here.
  class Skip < StandardError; end

  # A finished command, with ghostheap's report if it ran under `verify`.
  Run = Struct.new(:status, :out, :err, :report) do
    def self.plain(example, side, command = example.command, environment: {})
      example.in_workspace(side) do |folder|
        out, err, status = Open3.capture3(example.environment(side).merge(environment), *TIME_LIMIT, *command,
                                          chdir: folder, rlimit_core: 0)
        new(status.exitstatus || (128 + status.termsig), out.scrub, err.scrub)
      end
    end

    def self.verified(example, side, options, environment: {})
      Tempfile.create("report") do |file|
        run = plain(example, side, [GHOSTHEAP, "verify", "--format", "json", "--output", file.path, *options,
                                    "--", *example.command], environment:)
        raise Failure, "verify wrote no report (#{run.ending})" unless File.size?(file.path)

        run.tap { _1.report = JSON.parse(File.read(file.path)) }
      end
    end

    def ending = "exit #{status}: #{err[0, 1500]}"
    def errors = report.fetch("findings").select { _1["severity"] == "error" }
    def warnings = report.fetch("findings") - errors
    def checked?(library) = JSON.generate(report.fetch("checked")).match?(%r{["/]#{Regexp.escape(library)}"})
  end

  # Regular expressions for whole fields of a finding; `mentions` may match anywhere in it.
  class Pattern
    def self.describe(finding) = finding.slice(*%w[severity kind library name owner target fingerprint]).to_json

    def initialize(fields)
      @fields = fields
    end

    def of_any_kind = Pattern.new(@fields.except("kind"))
    def to_s = @fields.to_json

    def ===(finding)
      @fields.all? do |key, pattern|
        key == "mentions" ? finding.to_json.match?(pattern) : finding[key].to_s.match?(/\A(?:#{pattern})\z/)
      end
    end
  end
end

# frozen_string_literal: true

require "json"
require "open3"
require "tmpdir"

module Corpus
  GHOSTHEAP = ENV.fetch("GHOSTHEAP") { File.expand_path("../../../build/bin/ghostheap", __dir__) }

  # An expectation that did not hold.
  class Failure < StandardError; end

  # A finished command, with ghostheap's report if it ran under `verify`.
  Run = Struct.new(:status, :out, :err, :report) do
    def self.plain(environment, command, chdir: nil, seconds: 120)
      Dir.mktmpdir("corpus") do |scratch|
        out, err, status = Open3.capture3(environment, "timeout", "--kill-after=5", seconds.to_s, *command,
                                          chdir: chdir || scratch, rlimit_core: 0)
        new(status.exitstatus || (128 + status.termsig), out.scrub, err.scrub)
      end
    end

    def self.verified(environment, command, options, **how)
      Dir.mktmpdir("corpus") do |scratch|
        file = File.join(scratch, "report.json")
        run = plain(environment, [GHOSTHEAP, "verify", "--format", "json", "--output", file, *options, "--", *command],
                    **how)
        raise Failure, "verify wrote no report (exit #{run.status}): #{run.err[0, 2000]}" unless File.size?(file)

        run.tap { _1.report = JSON.parse(File.read(file)) }
      end
    end

    def errors = report.fetch("findings").select { _1["severity"] == "error" }
    def checked?(library) = JSON.generate(report.fetch("checked")).match?(%r{["/]#{Regexp.escape(library)}"})
  end

  # Regular expressions for whole fields of a finding; `mentions` may match anywhere in it.
  class Pattern
    def self.describe(finding) = finding.slice("severity", "kind", "library", "name", "owner", "target").to_json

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

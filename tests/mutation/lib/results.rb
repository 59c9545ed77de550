# frozen_string_literal: true

require_relative "subject"

module Mutation
  # A folder with the report of each run under `verify`, so that none is made twice.
  class Results
    def initialize(folder)
      @folder = File.expand_path(folder)
    end

    # The findings of a run. If it has not been made, the block must yield with the gem's build in place.
    def record(subject, key, options, &with_build)
      report = path(subject, key)
      with_build.call { verify(subject, report, options) } unless File.exist?(report)
      JSON.parse(File.read(report)).tap { expect_checked(subject, _1, report) }.fetch("findings")
    end

    def forget(subject, key) = FileUtils.rm_f(path(subject, key))

    private

    def path(subject, key) = File.join(@folder, subject.name, "#{key}.json")

    def expect_checked(subject, report, path)
      return if report.dig("checked", "extensions")&.any?

      raise Corpus::Failure, "#{subject.name} was not checked; see #{path}"
    end

    def verify(subject, report, options)
      FileUtils.mkdir_p(File.dirname(report))
      output = subject.verify_suite("--format", "json", "--output", report, *options)
      File.write(report.sub(/json\z/, "out"), output)
      raise Corpus::Failure, "verify wrote no report: #{output[-1500..] || output}" unless File.exist?(report)
    end
  end
end

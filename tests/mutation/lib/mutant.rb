# frozen_string_literal: true

require_relative "survey"

module Mutation
  # A gem without one of its protections, and what the verifier said of it.
  class Mutant
    LABELS = YAML.safe_load_file(File.expand_path("../labels.yml", __dir__), aliases: true)

    attr_reader :subject, :site

    # The mutants of a gem whose line its suite reaches.
    def self.reached(subject, results)
      survey = Survey.new(subject)
      subject.sites.select { survey.reached?(_1) }.map { new(subject, _1, survey.needless(_1), results) }
    end

    def initialize(subject, site, needless, results)
      @subject = subject
      @site = site
      @needless = needless
      @results = results
    end

    def to_s = "#{subject.name}/#{site.id}"

    # Why the mutant does no harm, or nil. No verdict of the verifier has a part in this.
    def harmless = @needless || label["harmless"] || ("same machine code" if same_code?)

    def labelled? = !@needless && label.key?("harmless")
    def measure = @results.record(subject, site.id, options) { |&run| in_place(&run) }
    def forget = @results.forget(subject, site.id)
    def in_place(&) = subject.with_sources(site.id, { site.file => site.remove_from(subject.source(site.file)) }, &)
    def options = site.kind == "guard" ? ["--stress"] : []
    def hit? = new_findings.any? { _1["severity"] == "error" && names_reference?(_1) }

    # The findings that the whole gem does not give with this severity.
    def new_findings
      known = @results.record(subject, "whole#{options.join}", options) { |&run| subject.with_sources("", {}, &run) }
      known = known.map { _1.values_at("fingerprint", "severity") }
      measure.reject { known.include?(_1.values_at("fingerprint", "severity")) }
    end

    private

    def label = LABELS.dig(subject.name, site.id) || {}

    def names_reference?(finding)
      return Corpus::Pattern.new(label["finding"]) === finding if label["finding"] # rubocop:disable Style/CaseEquality

      finding["name"].to_s.scan(/\w+/).include?(site.reference)
    end

    def same_code?
      mutated = subject.built(site.id)
      in_place { nil } unless File.exist?(mutated)
      subject.libraries.all? { code("#{mutated}/#{_1}") == code("#{subject.pristine}/#{_1}") }
    end

    def code(file) = IO.popen(["objcopy", "-O", "binary", "--only-section=.text", file, "/dev/stdout"], "rb", &:read)
  end
end

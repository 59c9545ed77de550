# frozen_string_literal: true

require_relative "subject"

module Mutation
  # What each protection of a gem does in its suite on stock Ruby, without ghostheap.
  class Survey
    PROBE = File.expand_path("../probe", __dir__)

    def initialize(subject)
      @subject = subject
      @log = File.join(subject.home, "survey")
    end

    def reached?(site) = facts(site).include?("reached")

    # Why the suite cannot need this protection, or nil.
    def needless(site)
      seen = facts(site)
      if !seen.include?("object") then "only immediates"
      elsif site.kind == "barrier" && !seen.include?("protected") then "type without barriers"
      elsif pinned?(site) then "pinned without it"
      end
    end

    private

    # A movable mark goes by the update of the same expression.
    def pinned?(site)
      return !facts(site).include?("movable") if %w[registration location].include?(site.kind)

      site.function == "rb_gc_mark_movable" && updates_of(site).then { |all| all.any? && all.all? { pinned?(_1) } }
    end

    def updates_of(mark)
      @subject.sites.select do |site|
        site.kind == "location" && site.file == mark.file && site.arguments == mark.arguments &&
          facts(site).include?("object")
      end
    end

    def facts(site)
      run unless File.exist?(@log)
      @facts ||= File.foreach(@log).map(&:split).group_by(&:first)
      @facts.fetch(site.id, []).map { _1[1] }
    end

    def run
      File.write(partial = "#{@log}.partial", "")
      output = @subject.with_sources("probe", probed_sources, "-O0 -include #{PROBE}/probe.h") do
        @subject.run_suite(options: ["-r#{PROBE}/probe"], seconds: 600,
                           variables: { "PROBE_LOG" => partial, "PROBE_CLASSES" => @subject.classes })
      end
      File.write("#{@log}.out", output)
      raise Corpus::Failure, "the survey did not end; see #{@log}.out" unless File.read(partial).include?("- ended")

      File.rename(partial, @log)
    end

    def probed_sources
      @subject.sites.group_by(&:file).to_h do |file, sites|
        [file, sites.reverse.reduce(@subject.source(file)) { |source, site| site.probe_in(source) }]
      end
    end
  end
end

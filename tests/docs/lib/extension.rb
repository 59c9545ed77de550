# frozen_string_literal: true

require "json"
require "open3"
require_relative "page"

module Docs
  # A built variant of an example, and the ways to run its script.
  class Extension
    GHOSTHEAP = File.expand_path(ENV.fetch("GHOSTHEAP", "#{ROOT}/build/bin/ghostheap"))
    RUBY = [RbConfig.ruby, "--disable-gems", "-I."].freeze
    # Ruby 3.2 grows the heap by many times this number before a forced compaction.
    SMALL_HEAP = (RUBY_VERSION.start_with?("3.2.") ? { "RUBY_GC_HEAP_INIT_SLOTS" => "500" } : {}).freeze

    Run = Struct.new(:status, :out, :err, :findings) do
      def right? = status.success? && out == "true\n"
      def errors = findings.select { _1["severity"] == "error" }
      def to_s = "#{status}\n#{out}#{err.scrub[0, 1500]}#{findings&.map { _1.slice(*SHOWN) }&.join("\n")}"
    end
    SHOWN = %w[severity kind name message detail fix].freeze

    def initialize(folder, script)
      @folder = folder
      File.write("#{folder}/script.rb", script)
    end

    def plain = run(*RUBY, "script.rb")

    # On stock Ruby, with real collections.
    def forced(actions)
      run(*RUBY, "-r#{ROOT}/tests/corpus/lib/force", "script.rb",
          environment: { "CORPUS_FORCE" => actions, **SMALL_HEAP })
    end

    # Exits with 125 unless the example itself was checked.
    def verified(options)
      report = "#{@folder}/report.json"
      run(GHOSTHEAP, "verify", "--only", "example.so", "--format", "json", "--output", report, *options,
          "--", *RUBY, "script.rb").tap do |run|
        fields = File.size?(report) ? JSON.parse(File.read(report)) : {}
        run.findings = fields.fetch("findings", [])
        run.err += fields["failure"].to_s
      end
    end

    private

    def run(*command, environment: {})
      out, err, status = Open3.capture3({ "RUBYOPT" => nil, **environment }, "timeout", "--kill-after=5", "60",
                                        *command, chdir: @folder, rlimit_core: 0)
      Run.new(status, out, err)
    end
  end
end

# frozen_string_literal: true

require "rake"
require "rbconfig"
require_relative "../ghostheap"

module Ghostheap
  # Defines a Rake task that runs a project's tests under `ghostheap verify`.
  #
  #   Ghostheap::RakeTask.new do |task|
  #     task.fail_on = :own
  #   end
  class RakeTask
    include Rake::DSL

    TEST_TASKS = %w[test spec].freeze

    # The Rake task to check. By default "test", or else "spec".
    attr_accessor :test_task

    # The words of a command to check, instead of a Rake task.
    attr_accessor :command

    # Whose errors fail the task: :own for the project's alone, or :any, which is the default.
    attr_accessor :fail_on

    # Options of `ghostheap verify`.
    attr_accessor :options

    def initialize(name = :ghostheap)
      @options = []
      yield self if block_given?
      desc "Run the tests and look for ghost references"
      task(name) { verify }
    end

    private

    def verify
      return if system(Ghostheap.executable, "verify", *verify_options, "--", *(command || rake_command))

      exit(Process.last_status&.exitstatus || FAILURE_STATUS)
    end

    def verify_options
      fail_on ? ["--fail-on", fail_on.to_s, *options] : options
    end

    # The verifier loads when a process starts, so the task needs a Rake of its own.
    def rake_command
      name = test_task || TEST_TASKS.find { |candidate| Rake::Task.task_defined?(candidate) }
      abort "ghostheap: there is no test or spec task; set test_task or command" unless name

      [RbConfig.ruby, "-rrake", "-e", "Rake.application.run", "--", "--rakefile", Rake.application.rakefile, name.to_s]
    end
  end
end

# frozen_string_literal: true

# Loaded into a suite that runs with probe.h.

require_relative "collector"
require_relative "roots"

pid = Process.pid
collector = Mutation::Collector.new(Regexp.new(ENV.fetch("PROBE_CLASSES")))
trace = TracePoint.new(:c_call, :c_return, :call, :b_call) { collector.visit(_1) }
at_exit do
  trace.disable
  next unless Process.pid == pid

  GC.verify_compaction_references(expand_heap: true, toward: :empty)
  Mutation::Roots.new(ENV.fetch("PROBE_LOG")).release
  $stdout.flush
  exit!(0) # the gem's globals are stale now
end
trace.enable

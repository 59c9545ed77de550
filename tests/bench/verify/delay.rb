# frozen_string_literal: true

# Prints the longest that one use of each extension takes beside a heap of 2 GB, in milliseconds.
# The time of the program's own collections is left out.
require "objspace"
require_relative "uses"

HEAP_BYTES = 2 << 30

def row(index) = [index.to_s, "x" * 200]
def clock = Process.clock_gettime(Process::CLOCK_MONOTONIC, :float_millisecond) - (GC.total_time / 1e6)

def duration
  start = clock
  yield
  clock - start
end

row_bytes = row(0).then { [_1, *_1] }.sum { ObjectSpace.memsize_of(_1) }
application = Array.new(HEAP_BYTES / row_bytes) { row(_1) }
rounds = Array.new(1_000) { USES.values.map { duration(&_1) } }
puts JSON.generate(rows: application.size, longest: USES.keys.zip(rounds.transpose.map(&:max)).to_h)

# frozen_string_literal: true

require "fiddle"

# Measures all the processes that a block starts. `time` would miss a pass that outlives the program,
# since nobody waits for it, and would give the memory of the largest process alone.
class Meter
  Cost = Struct.new(:wall, :cpu, :megabytes)

  PR_SET_CHILD_SUBREAPER = 36
  SAMPLING_INTERVAL = 0.005

  def initialize
    prctl = Fiddle::Function.new(Fiddle::Handle::DEFAULT["prctl"], [Fiddle::TYPE_LONG] * 5, Fiddle::TYPE_INT)
    raise SystemCallError.new("prctl", Fiddle.last_error) unless prctl.call(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0).zero?
  end

  def measure
    before = clocks
    kilobytes = peak_during do
      yield
      Process.waitall
    end
    Cost.new(*clocks.zip(before).map { |now, earlier| now - earlier }, kilobytes / 1024.0)
  end

  private

  def clocks = [Process.clock_gettime(Process::CLOCK_MONOTONIC), Process.times.then { _1.cutime + _1.cstime }]

  def peak_during
    samples = [0]
    sampler = Thread.new { loop { sleep(SAMPLING_INTERVAL) && (samples << kilobytes_in_use) } }
    yield
    samples.max
  ensure
    sampler.kill.join
  end

  # Pss divides a page among the processes that share it. Parents are read first: a child that ends
  # in between would otherwise have its share counted twice.
  def kilobytes_in_use
    children = Dir.children("/proc").grep(/\A\d+\z/).group_by { read(_1, "stat")[/.*\) . (\d+)/m, 1] }
    descendants(Process.pid.to_s, children).sum { read(_1, "smaps_rollup")[/^Pss: +(\d+)/, 1].to_i }
  end

  def descendants(parent, children) = children.fetch(parent, []).flat_map { [_1, *descendants(_1, children)] }

  def read(process, file)
    File.binread("/proc/#{process}/#{file}")
  rescue Errno::ENOENT, Errno::ESRCH, Errno::EACCES
    ""
  end
end

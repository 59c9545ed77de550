# ev_timer.data leads from libev back to the watcher, which nothing pins
require "cool.io"
def prepare
  $loop = Coolio::Loop.new
  8.times { Coolio::TimerWatcher.new(0.001).tap { |timer| timer.on_timer { p :fired } }.attach($loop) }
  nil
end
def use = sleep(0.01) && $loop.run_once
prepare
use

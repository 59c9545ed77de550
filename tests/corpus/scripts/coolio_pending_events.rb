# the loop's buffer of pending events holds their watchers unmarked, while earlier callbacks run
require "cool.io"
def prepare
  $loop = Coolio::Loop.new
  8.times { Coolio::TimerWatcher.new(0.001).tap { |timer| timer.on_timer { p use } }.attach($loop) }
  nil
end
def use = :fired
prepare
sleep 0.01
$loop.run_once

# ev_io.data leads from libev back to the watcher, which nothing pins
require "cool.io"

$keep = []
$events = 0

def prepare
  $loop = Coolio::Loop.new
  8.times do
    reader, writer = IO.pipe
    writer << "x"
    watcher = Coolio::IOWatcher.new(reader)
    watcher.on_readable { $events += 1 }
    watcher.attach($loop)
    $keep << reader << writer
  end
  nil
end

def use = $loop.run_once

prepare
use
p $events

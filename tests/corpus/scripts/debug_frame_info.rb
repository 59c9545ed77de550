# a Struct class that is defined in Ruby is kept in a C global
require "debug/frame_info"

def use
  DEBUGGER__.capture_frames("/nowhere").map(&:class).uniq
end

p use

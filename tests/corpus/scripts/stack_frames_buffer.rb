# buffer_mark runs while the constructor is still filling the buffer
require "stack_frames"

def use
  StackFrames::Buffer.new(40).capture.positive?
end

p use

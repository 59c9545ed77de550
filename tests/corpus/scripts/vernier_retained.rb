# an allocation hook lists the new objects, and no dcompact follows them
require "vernier"

$keep = []

def prepare = 50.times { $keep << "line #{_1}" }
def pause = nil

profile = Vernier.trace_retained do
  prepare
  pause
end
p(profile.each_sample.count { |stack, _| stack.frames.any? { _1.label.end_with?("prepare") } } >= 50)

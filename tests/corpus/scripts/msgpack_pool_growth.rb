# the pool of pages grows with xmalloc, in which dead buffers give their pages back to it
require "msgpack"

CHUNK = 32 # pages

def filled(count) = Array.new(count) { MessagePack::Packer.new.write("row #{_1}") }

# The pool gives up its second chunk, which leaves a stale copy of the fourth, and is then full again.
def prepare
  $packers = filled(5 * CHUNK)
  $packers.first(2 * CHUNK).each(&:clear)
  $more = filled(CHUNK)
  $first, $second = Array.new(2) { MessagePack::Packer.new }
  nil
end

def use
  $packers[3 * CHUNK] = nil
  $first.write(1)
  $second.write(2)
  [$first, $second].map { MessagePack.unpack(_1.to_s) }
end

prepare
p use

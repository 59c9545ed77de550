# _msgpack_buffer_expand copies a short String's bytes after it has flushed to the IO
require "msgpack"

class Sink
  attr_reader :bytes

  def initialize = @bytes = "".b
  def write(data) = @bytes << data
end

words = Array.new(400) { "word #{_1}".ljust(20, ".") }
sink = Sink.new
MessagePack.pack(words, sink)
p MessagePack.unpack(sink.bytes) == words

# dmark passes a size to rb_gc_mark
require "zstd-ruby"

$stream = Zstd::StreamingDecompress.new

def use
  $stream.decompress(Zstd.compress("pears"))
end

p use

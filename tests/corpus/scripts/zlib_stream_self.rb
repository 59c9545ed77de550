# z_stream.opaque holds the stream's own VALUE, which is read when a dictionary is needed
require "zlib"

WORDS = "ash birch cedar"
$keep = []

def prepare
  $keep << Zlib::Inflate.new << Zlib::Deflate.new.tap { _1.set_dictionary(WORDS) }.deflate(WORDS, Zlib::FINISH)
  $keep[0].add_dictionary(WORDS)
  nil
end

def use
  $keep[0].inflate($keep[1])
end

prepare
p use

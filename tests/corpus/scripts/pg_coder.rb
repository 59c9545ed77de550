# pg_coder.coder_obj; coders work without a server
require "pg"

$keep = []

def prepare
  $keep << Class.new(PG::SimpleEncoder) { def encode(value) = "<#{value}>" }.new
  nil
end

def use
  PG::TextEncoder::Array.new(elements_type: $keep[0]).encode([1, 2])
end

prepare
p use

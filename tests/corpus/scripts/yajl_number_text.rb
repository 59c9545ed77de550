# yajl_encode_part copies the bytes of a number's temporary String after its buffer has grown
require "yajl"

NUMBER = 7**9000

def use
  Yajl::Encoder.encode([NUMBER])
end

p use == "[#{NUMBER}]"

# wab_uuid_clas, looked up on first use
require "oj"

module WAB
  UUID = Struct.new(:id) { def to_s = id }
end

def round
  Oj.load('["123e4567-e89b-12d3-a456-426655440000"]', mode: :wab).map(&:class)
end

def use = round

round
p use

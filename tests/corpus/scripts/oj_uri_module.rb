# uri_clas, looked up on first use
require "oj"
require "uri"

def round
  Oj.load('["http://example.com/"]', mode: :wab).map(&:class)
end

def use = round

round
p use

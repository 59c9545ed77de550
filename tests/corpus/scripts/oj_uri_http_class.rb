# uri_http_clas, looked up on first use
require "oj"
require "uri"

def round
  Oj.dump([URI("http://example.com/")], mode: :wab)
end

def use = round

round
p use

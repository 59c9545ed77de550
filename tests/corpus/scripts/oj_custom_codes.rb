# codes[].clas, looked up on first use
require "oj"
require "ostruct"

def round
  Oj.load('{"^o":"OpenStruct","table":{"kg":2}}', mode: :custom, create_additions: true, create_id: "^o").to_h
end

def use = round

round
p use

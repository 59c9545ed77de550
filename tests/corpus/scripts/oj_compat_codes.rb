# oj_compat_codes[].clas, looked up on first use
require "oj"
require "ostruct"

Oj.add_to_json(OpenStruct)

def round
  Oj.dump(OpenStruct.new(kg: 2), mode: :compat)
end

def use = round

round
p use

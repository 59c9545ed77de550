# codes[].clas, looked up on first use
require "oj"
require "ostruct"

def round
  Oj.dump(OpenStruct.new(kg: 2).tap { _1.instance_variable_set(:@note, "private") }, mode: :custom)
end

def use = round

round
p use

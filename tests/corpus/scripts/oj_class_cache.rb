# classes cached by name in a global hash table
require "oj"

class Crate; end

def prepare
  Oj.object_load('{"^o":"Crate"}')
  nil
end

def use
  Oj.object_load('{"^o":"Crate"}').class
end

prepare
p use

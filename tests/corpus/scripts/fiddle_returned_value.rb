# as in Fiddle's own test, a Pointer is all that holds the VALUE that a function of Ruby returned
require "fiddle"
def prepare
  copy = Fiddle::Function.new(Fiddle.dlopen(nil)["rb_str_dup"], [:voidp], :voidp, need_gvl: true)
  $pointer = copy.call(Fiddle.dlwrap(text = "book"))
  text && nil
end
def use = Fiddle.dlunwrap($pointer)
prepare
p use

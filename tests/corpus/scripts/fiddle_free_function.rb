# Pointer#free= stores the function with no write barrier
require "fiddle"
def prepare = ($pointer = Fiddle::Pointer.new(0)) && nil
def change = Fiber.new { $pointer.free = Fiddle::Closure::BlockCaller.new(Fiddle::TYPE_VOID, [Fiddle::TYPE_VOIDP]) { nil }; nil }.resume
def use = ObjectSpace.each_object(Fiddle::Closure::BlockCaller).count
prepare
change
p use

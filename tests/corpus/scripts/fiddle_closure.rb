# the closure's own VALUE, as user data in a page that libffi maps itself
require "fiddle"

$keep = []

def prepare
  $keep << Fiddle::Closure::BlockCaller.new(Fiddle::TYPE_INT, [Fiddle::TYPE_INT]) { |n| n * 3 }
  nil
end

def use
  Fiddle::Function.new($keep[0].to_i, [Fiddle::TYPE_INT], Fiddle::TYPE_INT).call(5)
end

prepare
p use

# dmark marks the logger field, which the constructor leaves uninitialised
require "sigar"

$keep = []

def prepare
  20.times { $keep << Sigar.new }
  nil
end

def use
  $keep.all? { _1.mem.total.positive? }
end

prepare
p use

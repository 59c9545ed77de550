# a Rust closure captures the block of a host function
require "wasmtime"

def prepare
  $store = Wasmtime::Store.new(Wasmtime::Engine.new)
  $divide = Wasmtime::Func.new($store, %i[i64 i64], %i[i64 i64]) { |_caller, left, right| left.divmod(right) }
  nil
end

def use = Array.new(5) { $divide.call((2**62) + _1, 1) }

prepare
p use

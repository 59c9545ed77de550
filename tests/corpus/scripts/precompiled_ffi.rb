require "ffi"
module Libc
  extend FFI::Library
  ffi_lib FFI::Library::LIBC
  class Quotient < FFI::Struct
    layout :quot, :int, :rem, :int
  end
  attach_function :div, %i[int int], Quotient.by_value
  attach_function :strlen, [:string], :size_t
  attach_function :snprintf, %i[pointer size_t string varargs], :int
  attach_function :qsort, [:pointer, :size_t, :size_t, callback(%i[pointer pointer], :int)], :void
end
class Shelf < FFI::Struct
  layout :share, Libc::Quotient, :label, [:char, 16], :next, :pointer
end
ASCENDING = proc { |left, right| left.read_int <=> right.read_int }
shelves = Array.new(50) do |index|
  Shelf.new.tap do |shelf|
    shelf[:share] = Libc.div(index, 7)
    Libc.snprintf(shelf[:label].to_ptr, 16, "shelf %d", :int, index)
  end
end
p shelves.sum { _1[:share][:rem] + Libc.strlen(_1[:label].to_s) }
numbers = FFI::MemoryPointer.new(:int, 40).write_array_of_int(Array.new(40) { _1 * 17 % 41 })
Libc.qsort(numbers, 40, 4, ASCENDING)
p numbers.read_array_of_int(5), FFI::Function.new(:int, [:int]) { _1 * 2 }.call(21)

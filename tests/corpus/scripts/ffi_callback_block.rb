# the Proc made of a block, and so its closure, is held by nothing while the library calls it
require "ffi"

module Libc
  extend FFI::Library
  ffi_lib FFI::Library::LIBC
  attach_function :qsort, [:pointer, :size_t, :size_t, callback(%i[pointer pointer], :int)], :void
end

def compare(left, right) = left.read_int <=> right.read_int

def use
  numbers = FFI::MemoryPointer.new(:int, 5).write_array_of_int([3, 1, 5, 2, 4])
  Libc.qsort(numbers, 5, 4) { |left, right| compare(left, right) }
  numbers.read_array_of_int(5)
end

p use

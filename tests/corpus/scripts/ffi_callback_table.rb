# a Proc keeps the native closures of only two of its signatures, and the library keeps a third
require "ffi"

module Libc
  extend FFI::Library
  ffi_lib FFI::Library::LIBC
  # memcpy of no bytes returns its first argument, as a library would keep it.
  %i[int long short].each do |type|
    attach_function :"keep_#{type}", :memcpy, [callback([type], :int), :pointer, :size_t], :pointer
  end
end

HANDLER = proc { |number| number + 1 }

def prepare
  $addresses = %i[int long short].map { Libc.send(:"keep_#{_1}", HANDLER, nil, 0).address }
  nil
end

def use
  FFI::Function.new(:int, [:long], FFI::Pointer.new($addresses[1])).call(41)
end

prepare
p use

# classes and modules looked up once at load
require "thrift"

def use
  Thrift::MemoryBufferTransport.new.tap { _1.write("box") }.then do |transport|
    Thrift::CompactProtocol.new(transport).write_string("lid")
    transport.read(transport.available)
  end
end

p use

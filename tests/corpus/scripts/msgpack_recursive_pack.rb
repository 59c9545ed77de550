# the outer buffer's mapped strings, while a recursive extension packs
require "msgpack"

Box = Struct.new(:item)
Bale = Struct.new(:size) { def to_msgpack(packer) = packer.write("w".b * size) }

def pack_box(box, packer) = packer.write(box.item)

factory = MessagePack::Factory.new
factory.register_type(7, Box, recursive: true, packer: method(:pack_box), unpacker: ->(un) { Box.new(un.read) })
data = factory.load(factory.dump([Bale.new(600_000), Bale.new(700_000), Bale.new(800_000), Box.new(1)]))
p data.first(3).map { _1.count("w") }

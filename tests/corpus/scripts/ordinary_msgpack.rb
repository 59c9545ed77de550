require "msgpack"
require "stringio"

Money = Struct.new(:cents)
factory = MessagePack::Factory.new
factory.register_type(1, Money, packer: ->(money) { money.cents.to_s }, unpacker: ->(text) { Money.new(text.to_i) })
document = { "rows" => Array.new(100) { { "id" => _1, "price" => Money.new(_1 * 5), "tags" => [%w[a b], nil, 1.5] } },
             "blob" => "b" * 600_000 }
p Array.new(5) { factory.load(factory.dump(document)) == document }.uniq
unpacker = factory.unpacker
count = 0
(factory.dump(document["rows"]) * 3).b.scan(/.{1,97}/mn) { |piece| unpacker.feed_each(piece) { count += _1.size } }
p count
io = StringIO.new
MessagePack::Packer.new(io).write_array_header(2).write("x").write(2**40).flush
p MessagePack::Unpacker.new(StringIO.new(io.string)).read

require "google/protobuf"
require "google/protobuf/descriptor_pb"
require "google/protobuf/well_known_types"
require "google/protobuf/wrappers_pb"
include Google::Protobuf
field = ->(name, number, type, **rest) { { name:, number:, type:, label: :LABEL_OPTIONAL, **rest } }
file = FileDescriptorProto.new(
  name: "shelf.proto", syntax: "proto3", enum_type: [{ name: "Kind", value: [{ name: "NOVEL", number: 0 }, { name: "ATLAS", number: 1 }] }],
  message_type: [{ name: "Book", oneof_decl: [{ name: "place" }], field: [
    field.call("title", 1, :TYPE_STRING), field.call("cover", 2, :TYPE_BYTES), field.call("kind", 3, :TYPE_ENUM, type_name: ".Kind"),
    field.call("parts", 4, :TYPE_MESSAGE, type_name: ".Book", label: :LABEL_REPEATED), field.call("pages", 5, :TYPE_INT64, label: :LABEL_REPEATED),
    field.call("room", 6, :TYPE_STRING, oneof_index: 0), field.call("box", 7, :TYPE_DOUBLE, oneof_index: 0)
  ] }]
)
pool = DescriptorPool.new
pool.add_serialized_file(file.to_proto)
Book = pool.lookup("Book").msgclass
p Book.descriptor.map { [_1.name, _1.type, _1.subtype&.name] }, pool.lookup("Kind").enummodule.constants.sort
results = Array.new(30) do
  book = Book.new(title: "Böok".encode("ISO-8859-1"), cover: "\0" * 900, kind: :ATLAS, pages: [1, 2**40], room: "hall")
  5.times { book.parts << Book.new(title: "Part #{_1}", box: 1.5) }
  book.pages += [3]
  copies = [Book.decode(book.to_proto), Book.decode_json(book.to_json), book.dup, Google::Protobuf.deep_copy(book).freeze]
  map = Map.new(:string, :message, Book, { "first" => book })
  map["second"] = book.parts.pop
  struct = Google::Protobuf::Struct.from_hash("a" => [1, "b", { "c" => nil }])
  errors = [-> { book.title = 1 }, -> { Book.decode("\xff") }, -> { Book.decode_json("{") }, -> { Book.new(no: 1) }].map { _1.call rescue $!.class }
  [copies.map { _1.inspect.size }, book.to_h.size, book.place, map.dup.merge(map).keys.sort, map.delete("first") == book, struct.to_h, errors,
   Any.pack(Timestamp.from_time(Time.at(9))).unpack(Timestamp).seconds, StringValue.new(value: "a").hash.class]
end
p results.uniq

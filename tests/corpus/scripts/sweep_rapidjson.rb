# The extension is written in C++.
require "rapidjson"
Book = Struct.new(:title) do
  def to_s = "a #{title}"
end
shelf = { "books" => Array.new(90) { { title: "Böok #{_1}" * _1, kg: _1 / 3.0, isbn: 10**(_1 % 25), tags: [nil, true, :new] } }, 1 => [] }
coder = RapidJSON::Coder.new(pretty: true, allow_nan: true) { |object, is_key| is_key ? object.to_s : object.to_h }
results = Array.new(20) do
  texts = [RapidJSON.dump(shelf), RapidJSON.pretty_encode(shelf), coder.dump([Book.new("atlas"), { Book.new("key") => Float::NAN }])]
  errors = [-> { RapidJSON.load("{\"a\": [1,") }, -> { RapidJSON.dump(Object.new) }, -> { RapidJSON.load("[" * 999) }, -> { RapidJSON.dump("\xff") }]
  [texts.map { coder.load(_1).to_s.size }, RapidJSON.valid_json?(texts[0]), errors.map { _1.call rescue $!.class }]
end
p results.uniq

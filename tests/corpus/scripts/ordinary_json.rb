require "json"

Point = Struct.new(:x, :y) { def to_json(*options) = { "x" => x, "y" => y }.to_json(*options) }
document = { "name" => "é" * 40, "points" => Array.new(50) { Point.new(_1, _1 / 3.0) }, "big" => 2**80, "none" => nil }
state = JSON::State.new(indent: "  ", object_nl: "\n")
parsers = Array.new(20) { JSON::Parser.new(state.generate(document), symbolize_names: _1.odd?) }
p parsers.map(&:parse).uniq.size
p JSON.parse(JSON.pretty_generate(document), freeze: true, decimal_class: Rational)["points"][4]
begin
  JSON.parse("[1,")
rescue JSON::ParserError => e
  p e.class
end

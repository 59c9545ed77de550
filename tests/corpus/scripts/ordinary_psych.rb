require "psych"
require "stringio"

shared = %w[left right]
document = { "a" => shared, "b" => shared, "text" => "line\n" * 30, "numbers" => [1, 2.5, 2**70], sym: nil }
texts = Array.new(20) { Psych.dump(document.merge("n" => _1)) }
p texts.sum { Psych.unsafe_load(_1)["n"] }
p Psych.safe_load(StringIO.new("- 1\n- two: 2\n")), Psych.load_stream("--- 1\n--- 2\n")
p Psych.parse_stream(texts[0]).to_yaml.size
begin
  Psych.load("a: [")
rescue Psych::SyntaxError => e
  p e.class
end

# Hash#to_json goes on using the struct of a State that nothing holds
require "json"

class Label
  def to_s = "label"
end

def use
  { "rows" => [[1.5]] * 300, Label.new => [1, [2]], Label.new => { "b" => "c" } }.to_json[-40..]
end

p use

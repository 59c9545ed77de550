# the key cache moves expired slots to a free list, and overwrites their values before it reuses them
require "oj"
require "stringio"

TEXT = '{"a":[1,2.5,{"b":"text"}],"c":null}'
$keep = []

class Values < Oj::Saj
  def add_value(value, _key) = $keep << value
end

class Builder < Oj::ScHandler
  def hash_start = {}
  def hash_set(hash, key, value) = hash[key] = value
  def array_start = []
  def array_append(array, value) = array << value
end

def convert_in_each_mode
  %i[strict compat object custom rails].each do |mode|
    $keep << Oj.load(TEXT, mode:) << Oj.dump({ "a" => [1, "x"] }, mode:)
  end
end

def parse_in_each_way
  $keep << Oj.load(StringIO.new(TEXT))
  Oj.saj_parse(Values.new, TEXT)
  $keep << Oj.sc_parse(Builder.new, TEXT) << Oj::Doc.open(TEXT) { _1.fetch("/a/3/b") }
  parser = Oj::Parser.new(:usual)
  $keep << parser << parser.parse(TEXT) << Oj::Parser.usual.parse(TEXT)
end

def write_in_each_way
  [Oj::StringWriter.new, Oj::StreamWriter.new(StringIO.new)].each do |writer|
    writer.push_object
    writer.push_value("x", "key")
    writer.pop_all
    $keep << writer
  end
end

3.times do
  convert_in_each_mode
  parse_in_each_way
  write_in_each_way
end
p $keep.grep(Hash).uniq

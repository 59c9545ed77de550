# only libxml2's input buffer refers to the IO of a SAX context
require "nokogiri"
require "stringio"

class Elements < Nokogiri::XML::SAX::Document
  def names = @names ||= []
  def start_element(name, _attributes = []) = names << name
end

def prepare
  $context = Nokogiri::XML::SAX::ParserContext.io(StringIO.new("<shelf>#{'<book/>' * 3}</shelf>"))
  nil
end

def use = Elements.new.tap { $context.parse_with(Nokogiri::XML::SAX::Parser.new(_1)) }.names

prepare
p use

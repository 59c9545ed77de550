# the push parser's own VALUE, as libxml2's SAX user data
require "nokogiri"

class Names < Nokogiri::XML::SAX::Document
  def start_element(name, _attributes) = $keep << name
end

$keep = []

def prepare
  $keep << Nokogiri::XML::SAX::PushParser.new(Names.new)
  nil
end

def use
  $keep[0] << "<shelf><book/></shelf>"
  $keep.drop(1)
end

prepare
p use

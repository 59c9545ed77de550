# libxml2 goes on reading the bytes of a String that the reader does not hold
require "libxml-ruby"

$keep = []

def prepare
  $keep << LibXML::XML::Reader.string("<shelf>#{"<book/>" * 500}</shelf>")
  nil
end

def use
  nodes = 0
  nodes += 1 while $keep[0].read
  nodes
end

prepare
p use

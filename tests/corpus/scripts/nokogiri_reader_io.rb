# the IO's VALUE, as libxml2's read context
require "nokogiri"
require "stringio"

$keep = []

def prepare
  $keep << StringIO.new("<shelf>#{"<book/>" * 5000}</shelf>")
  $keep << Nokogiri::XML::Reader.from_io($keep[0])
  nil
end

def use
  $keep[1].count
end

prepare
p use

# the NodeSet that is made of a custom function's Array is unguarded while libxml2 copies it
require "nokogiri"
class Functions
  def first_of(nodes) = nodes.to_a * 1
end
def use(document) = document.xpath("nokogiri:first_of(//book)", Functions.new).size
p use(Nokogiri::XML("<shelf>#{'<book/>' * 30}</shelf>"))

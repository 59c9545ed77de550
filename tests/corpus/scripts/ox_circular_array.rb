# the table of a circular document's objects is not marked while it is parsed
require "ox"
class Key
  def hash = $loading ? use : 1
  def use = 1
end
titles = Array.new(50) { "book #{_1}" }
xml = Ox.dump([titles, { Key.new => 1 }, Ox::Element.new("shelf"), titles.reverse], circular: true)
$loading = true
p Ox.load(xml, mode: :object).last

# a node's user data is its wrapper, which only the wrappers of its neighbours pin
require "markly"
def prepare
  $documents = Array.new(20) { Markly.parse("a *short* book") }
  nil
end
def use = $documents.map { _1.first_child.parent.type }
prepare
p use.tally

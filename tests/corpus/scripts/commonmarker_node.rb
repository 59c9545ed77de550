# cmark_node.user_data, which nothing pins until a neighbouring node has a wrapper
require "commonmarker"

$keep = []

def prepare
  20.times { $keep << CommonMarker.render_doc("text") }
end

def use = $keep.all? { _1.first_child.parent.equal?(_1) }

prepare
p use

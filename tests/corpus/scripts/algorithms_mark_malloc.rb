# the tree's dmark calls ruby_xmalloc, at which Ruby 4.0 aborts
require "algorithms"
def use(tree) = tree.size
tree = Containers::CRBTreeMap.new
9.times { tree[_1] = "book" }
p use(tree)

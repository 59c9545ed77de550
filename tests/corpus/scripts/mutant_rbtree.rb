# rbtree_t.cmp_proc; `run prove` runs this in the working copy, where `run check` runs the gem's tests
require "./rbtree"
def prepare
  $trees = Array.new(20) { RBTree["a", 1].readjust { |left, right| right <=> left } }
  nil
end
def use = $trees.map { |tree| tree.tap { _1["b"] = 2 }.keys }.uniq
prepare
p use

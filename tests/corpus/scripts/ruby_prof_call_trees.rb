# prof_call_trees_t.object remembers the wrapper, which is neither pinned nor updated
require "ruby-prof"

def prepare
  $profiles = Array.new(20) { RubyProf::Profile.profile { "a".upcase } }
  $methods = $profiles.flat_map { _1.threads[0].methods }
  $keep = $methods.map(&:call_trees)
  nil
end

def use
  $methods.sum { _1.call_trees.call_trees.size }
end

prepare
p use

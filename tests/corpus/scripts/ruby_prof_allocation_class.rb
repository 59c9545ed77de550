# a profile marks prof_allocation_t.klass as movable, and only the allocation's own wrapper updates it
require "ruby-prof"

def prepare
  $classes = Array.new(20) { Object.const_set("Item#{_1}", Class.new) }
  $profile = RubyProf::Profile.profile(track_allocations: true) { $classes.each { _1.new } }
  nil
end

def use = $profile.threads[0].methods.flat_map(&:allocations).map(&:klass_name).grep(/Item/).size

prepare
p use

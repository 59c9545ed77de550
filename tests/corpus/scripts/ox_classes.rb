# classes that are defined in Ruby are kept in C globals
require "ox"

def use
  Ox.parse("<list><item>one</item></list>").nodes.map(&:name)
end

p use

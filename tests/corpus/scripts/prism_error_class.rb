# the class of the error for a Ruby that Prism cannot parse is kept in a variable that is not registered
require "prism"

def use
  Prism.parse("1", version: "current")
rescue StandardError => e
  e.class
end

p use

# a Sanitizer keeps its configuration, and has no mark function
require "selma"
def prepare
  $sanitizers = Array.new(3) { Selma::Sanitizer.new({ elements: ["b"] }) }
  nil
end
def use = $sanitizers.map(&:config)
prepare
p use

# the dmark of untyped data walks a stack that is allocated after the object
require "rotoscope"

def use
  calls = []
  Rotoscope.new { |call| calls << call.method_name }.trace { 1.to_s }
  calls
end

p use

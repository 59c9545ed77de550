# a C++ StringPiece points into a short String that the scanner lets move
require "re2"

$keep = []

def prepare
  $keep << RE2('(\w+)').scan(%w[ash elm fir].join(" "))
  nil
end

def use
  $keep[0].to_a
end

prepare
p use

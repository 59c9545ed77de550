# initialize_copy copies the struct, and both objects then free its instructions
require "strptime"

def prepare
  $format = Strptime.new("%Y").dup
  nil
end

def use = $format.exec("2001").year

prepare
p use
$stdout.flush
exit!(0) # an ordinary exit frees both

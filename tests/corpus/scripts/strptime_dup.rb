# initialize_copy copies the struct, and both objects then free its instructions
require "strptime"

def prepare
  Strptime.new("%Y").dup
  nil
end

def use = Strptime.new("%Y").exec("2001").year

prepare
p use

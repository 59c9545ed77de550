# cState_init_copy copies the struct without a barrier
require "json"

$keep = []

def prepare
  $keep << JSON::State.new
  nil
end

def change
  $keep[0].send(:initialize_copy, JSON::State.new(indent: " " * 3, object_nl: 10.chr))
  nil
end

def use
  $keep[0].generate({ "k" => 1 })
end

prepare
change
p use

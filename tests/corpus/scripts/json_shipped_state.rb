# configure_state_i stores the indentation without a barrier, in the json that comes with Ruby 3.4
require "json"
$keep = Array.new(20) { JSON::State.new }
def change
  $keep.each { _1.configure(indent: " " * 3, object_nl: 10.chr) }
  nil
end
def use = $keep.map { _1.generate({ "k" => 1 }) }.uniq
change
p use

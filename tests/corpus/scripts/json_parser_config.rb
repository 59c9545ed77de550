# parser_config_init_i stores on_load without a barrier
require "json"

$keep = []

def prepare
  20.times { $keep << JSON::Ext::ParserConfig.allocate }
  nil
end

def change
  20.times { |n| $keep[n].send(:initialize, { on_load: ->(value) { value == 1 ? n : value } }) }
  nil
end

def use
  $keep.sum { _1.parse("[1, 2]").sum }
end

prepare
change
p use

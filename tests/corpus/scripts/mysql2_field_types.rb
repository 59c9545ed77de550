# a result caches the Array of its field types, and does not mark it
require "mysql2"
def prepare
  $result = Mysql2::Client.new(socket: "database/socket").query("select 1, 'book'")
  $result.field_types
  nil
end
def use = $result.field_types
prepare
p use

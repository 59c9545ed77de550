# the database's own VALUE, as the context of libsqlite3's busy handler
require "sqlite3"

$keep = []

def prepare
  2.times { $keep << SQLite3::Database.new("busy.db") }
  $keep[0].execute("begin exclusive")
  $keep[1].busy_handler { |tries| tries < 2 }
  nil
end

def use
  $keep[1].execute("begin exclusive")
rescue SQLite3::BusyException => e
  e.class
end

prepare
p use

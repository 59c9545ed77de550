# the comparator's VALUE, as libsqlite3's collation context
require "sqlite3"

class Backwards
  def compare(left, right) = right <=> left
end

$keep = []

def prepare
  $keep << SQLite3::Database.new(":memory:")
  $keep[0].collation("backwards", Backwards.new)
  nil
end

def use
  $keep[0].execute("select 'a' as word union all select 'b' order by word collate backwards")
end

prepare
p use

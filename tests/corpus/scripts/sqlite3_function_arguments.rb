# a function's arguments are held only in a temporary xcalloc block
require "sqlite3"

$db = SQLite3::Database.new(":memory:")
GLUE = ->(*words) { words.join("-") }
$db.define_function("glue", &GLUE)

def use
  $db.execute("select glue('ash', 'birch', 'cedar', 'elm', 'fir', 'oak')")
end

p use

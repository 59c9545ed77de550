# the copy of a streamed result holds its VALUEs unmarked while its wrapper is allocated
require "pg"
def prepare
  $db = PG.connect(host: File.expand_path("database"), port: 5432, user: "postgres", dbname: "postgres")
  $db.type_map_for_results = PG::BasicTypeMapForResults.new($db)
  $db.send_query("select n as id, 'book' as title from generate_series(1, 4) n")
  $db.set_single_row_mode
  $results = [$db.get_result]
  nil
end
def use = $results[0].stream_each_tuple { p _1.to_a }
prepare
use

# a result's type map is set only after a call that allocates; a silent socket stands in for the server
require "pg"
require "socket"

class SameTypes < PG::TypeMapInRuby
  def fit_to_result(_result) = self
end

server = UNIXServer.new(".s.PGSQL.5432")
connection = PG::Connection.connect_start(host: Dir.pwd, port: 5432)
connection.type_map_for_results = SameTypes.new
p Array.new(20) { connection.make_empty_pgresult(PG::PGRES_COMMAND_OK) }.sum(&:ntuples)
server.close

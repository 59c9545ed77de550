require "trilogy"
connect = ->(**options) { Trilogy.new(socket: "database/socket", username: "reader", read_timeout: 30, **options) }
connect.call.query("create database library")
results = Array.new(6) do |round|
  client = connect.call(database: "library", multi_statement: true)
  client.query("create temporary table books (id bigint, title text, price decimal(6,2), kg double, day date, at datetime(6), hour time, cover blob, lent bit(1))")
  20.times do
    client.query("insert into books values (#{_1}, '#{client.escape("Böok's #{_1}")}', 1.5, 0.25, '2020-01-02', '2020-01-02 03:04:05.6', '01:02', repeat('x', 9000), 1)")
  end
  flags = [Trilogy::QUERY_FLAGS_NONE, Trilogy::QUERY_FLAGS_CAST | Trilogy::QUERY_FLAGS_CAST_BOOLEANS, Trilogy::QUERY_FLAGS_CAST | Trilogy::QUERY_FLAGS_FLATTEN_ROWS]
  rows = flags.map { |flag| client.query_with_flags("select * from books", flag).then { [_1.fields, _1.rows.to_s.size] } }
  rows << client.query("select 1; select 2").to_a
  rows << client.next_result.each_hash.to_a while client.more_results_exist?
  client.change_db("library")
  rows << client.ping << client.warning_count << client.server_info.keys << client.last_insert_id
  begin client.query("nonsense"); rescue Trilogy::Error => e then rows << e.error_code end
  round.odd? ? client.close : client.discard!
  rows
end
p results.uniq

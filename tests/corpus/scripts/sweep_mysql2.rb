require "mysql2"
connect = ->(**options) { Mysql2::Client.new(socket: "database/socket", encoding: "utf8mb4", **options) }
connect.call.query("create database library")
results = Array.new(6) do |round|
  client = connect.call(database: "library", flags: Mysql2::Client::MULTI_STATEMENTS, init_command: "set @a = 1")
  client.query("create temporary table books (id int, title text, price decimal(6,2), kg double, day date, at datetime(6), cover blob, lent bit(1))")
  insert = client.prepare("insert into books values (?, ?, ?, ?, ?, ?, ?, ?)")
  20.times do
    insert.execute(_1, "Böok #{_1}".encode(_1.odd? ? "ISO-8859-1" : "UTF-8"), BigDecimal("1.5"), 0.25, Date.new(2020, 1, 2), Time.utc(2020, 1, 2), "\0" * 900, true)
  end
  rows = [{}, { as: :array }, { symbolize_keys: true, cast_booleans: true }, { cast: false }, { stream: true, cache_rows: false }].map do |options|
    client.query("select * from books where title <> '#{client.escape("it's")}'", options).then { [_1.fields, _1.field_types, _1.to_a.size] }
  end
  select = client.prepare("select * from books where id > ?")
  rows << select.fields << select.execute(9).to_a.last << select.execute(round * 0, as: :array).count
  client.query("select 1; select 2")
  rows << client.store_result.to_a while client.next_result
  client.query("select sleep(0)", async: true)
  rows << client.async_result.to_a << client.ping << client.server_info.keys
  begin client.query("nonsense"); rescue Mysql2::Error => e then rows << e.error_number end
  [insert, select, client].each(&:close) if round.odd?
  rows
end
p results.uniq

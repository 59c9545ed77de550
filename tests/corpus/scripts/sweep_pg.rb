require "pg"
require "stringio"
connect = ->(name) { PG.connect(host: File.expand_path("database"), port: 5432, user: "postgres", dbname: name) }
connect.call("postgres").exec("create database plain encoding 'SQL_ASCII' template template0")
%w[postgres plain].cycle(3) do |name|
  db = connect.call(name)
  seen = []
  db.set_notice_receiver { seen << _1.error_field(PG::PG_DIAG_SEVERITY) }
  db.exec("drop table if exists books; create temporary table books (id int, title text, tags text[], at timestamp, kg numeric, cover bytea)")
  db.exec("select 'Böok #{name}'".encode("ISO-8859-1"))
  db.type_map_for_results = PG::BasicTypeMapForResults.new(db)
  db.type_map_for_queries = PG::BasicTypeMapForQueries.new(db)
  db.prepare("add", "insert into books values ($1, $2, $3, $4, $5, $6)")
  db.transaction { 20.times { db.exec_prepared("add", [_1, "Book #{_1}", %w[a b], Time.utc(2020), 1.5, PG::BasicTypeMapForQueries::BinaryData.new("\0" * 900)]) } }
  result = db.exec_params("select * from books where id > $1", [3])
  result.field_name_type = :symbol
  seen << result.fields << result[0].size << result.column_values(2).uniq << result.tuple(1)[:title] << result.values.size
  Marshal.load(Marshal.dump(result.tuple(2)))
  db.copy_data("copy books (id, title) from stdin", PG::TextEncoder::CopyRow.new) { 9.times { db.put_copy_data([_1, "a\tb"]) } }
  db.copy_data("copy books to stdout", PG::TextDecoder::CopyRow.new) { nil while db.get_copy_data }
  db.copy_data("copy books to stdout (format binary)", PG::BinaryDecoder::CopyRow.new) { nil while db.get_copy_data }
  db.send_query("select * from books")
  db.set_single_row_mode
  seen << db.get_result.stream_each_tuple.count
  db.discard_results
  by_column = PG::TypeMapByColumn.new([PG::TextDecoder::Record.new, PG::TextDecoder::Array.new(elements_type: PG::TextDecoder::Float.new)])
  seen << db.exec("select (1, 'a'), array[[1.5], [2]]").map_types!(by_column).values
  db.exec("listen news; notify news, 'a book'")
  db.wait_for_notify(5) { |channel, _, text| seen << channel << text }
  db.transaction { db.lo_open(db.lo_creat, PG::INV_READ | PG::INV_WRITE).then { db.lo_write(_1, "pages") } }
  seen << db.escape_literal("it's") << db.quote_ident(%w[a b]) << db.unescape_bytea(db.escape_bytea("\0"))
  begin db.exec("nonsense"); rescue PG::Error => e then seen << e.class end
  db.reset
  db.close
  p seen
end

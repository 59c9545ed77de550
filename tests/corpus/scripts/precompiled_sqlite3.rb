require "sqlite3"
database = SQLite3::Database.new(":memory:", results_as_hash: true)
database.execute("create table books (id integer primary key, title text, price real, cover blob)")
insert = database.prepare("insert into books (title, price, cover) values (?, ?, ?)")
database.transaction { 300.times { insert.execute("volume #{_1}", _1 / 4.0, SQLite3::Blob.new("\xFF".b * _1)) } }
insert.close
statements = Array.new(10) { database.prepare("select * from books where id % 10 = :rest") }
p statements.each_with_index.sum { |query, rest| query.execute(rest:).sum { _1["title"].size + _1["cover"].size } }
statements.each(&:close)
copy = SQLite3::Database.new(":memory:")
SQLite3::Backup.new(copy, "main", database, "main").tap { _1.step(-1) }.finish
p copy.get_first_row("select count(*), sum(price) from books")
begin
  database.execute("select * from shelves")
rescue SQLite3::SQLException => e
  p e.class
end

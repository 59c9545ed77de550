require "sqlite3"
class Total
  def self.arity = 1
  def self.name = "total_size"
  def step(_, text) = @sum = @sum.to_i + text.size
  def finalize(context) = context.result = @sum
end
class Backwards
  def compare(one, other) = one.reverse <=> other.reverse
end
results = Array.new(8) do |round|
  db = SQLite3::Database.new("books#{round}.db", results_as_hash: round.odd?)
  seen = Hash.new(0)
  db.trace { seen[:trace] += 1 }
  db.authorizer = ->(*) { true }
  db.busy_handler { |count| count < 2 }
  db.create_function("shout", 1) { |context, text| context.result = text.upcase }
  db.create_aggregate_handler(Total)
  db.collation("backwards", Backwards.new)
  db.execute_batch("pragma synchronous = off; create table books (id integer primary key, title text, kg real, cover blob);")
  db.transaction do
    db.prepare("insert into books values (:id, :title, :kg, :cover)") do |insert|
      30.times { insert.execute(id: _1, title: "Böok #{_1}".encode(%w[UTF-8 UTF-16LE ISO-8859-1][_1 % 3]), kg: 0.5, cover: SQLite3::Blob.new("\0" * 900)) }
    end
  end
  seen[db.execute("select shout(title), kg from books order by title collate backwards").first] += 1
  seen[db.execute("select total_size(title) from books group by id % 3")] += 1
  db.query("select * from books where id > ?", [20]) { seen[[_1.columns, _1.types, _1.count]] += 1 }
  seen[db.execute_batch2("select id from books limit 2")] += 1
  other = SQLite3::Database.new("books#{round}.db").tap { _1.execute("begin exclusive") }
  ["select 1 from books", "nonsense"].each { |sql| seen[(db.execute(sql) rescue $!.class)] += 1 }
  other.close
  SQLite3::Backup.new(SQLite3::Database.new(":memory:"), "main", db, "main").tap { _1.step(-1) }.finish
  db.close if round > 3
  seen
end
p results.uniq

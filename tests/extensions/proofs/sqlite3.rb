# frozen_string_literal: true

# SQLite keeps a function's block as user data, and nothing pins it.
require "sqlite3"

database = SQLite3::Database.new(":memory:")
database.define_function("double") { _1 * 2 }
GC.verify_compaction_references(double_heap: true, toward: :empty) if ARGV.include?("--compact")
exit database.get_first_value("select double(21)") == 42

# frozen_string_literal: true

# The reader marks only the outermost Array of a partial reply. An inner one moves.
require "hiredis/ext/hiredis_ext"

reader = Hiredis::Ext::Reader.new
reader.feed("*1\r\n*2\r\n:1\r\n")
reader.gets
GC.verify_compaction_references(double_heap: true, toward: :empty) if ARGV.include?("--compact")
reader.feed(":2\r\n")
exit reader.gets == [[1, 2]]

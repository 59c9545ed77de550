# frozen_string_literal: true

# Fragments CRuby's heap and dumps it before and after a compaction.
# Prints the number of pages in use before, and of StringIO objects.
# Usage: ruby fragment.rb BEFORE AFTER [OBJECTS]
require "objspace"
require "stringio"
require "strscan"

before, after, objects = ARGV
random = Random.new(1)

# StringIO and StringScanner have no dcompact, so each pins its string.
kept = Array.new(Integer(objects || 60_000)) do |index|
  text = "line #{index}"
  case random.rand(3000)
  when 0..5 then StringIO.new(text)
  when 6 then StringScanner.new(text)
  else text
  end
end
kept.select! { |object| !object.is_a?(String) || random.rand < 0.25 }

GC.start
pages = GC.stat(:heap_eden_pages)
File.open(before, "w") { |file| ObjectSpace.dump_all(output: file, full: true) }
GC.compact
File.open(after, "w") { |file| ObjectSpace.dump_all(output: file) }
puts pages, kept.grep(StringIO).size

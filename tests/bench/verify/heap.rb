# frozen_string_literal: true

# Keeps ARGV[0] groups of objects alive, each with wrapped structs, library blocks and plain objects.
require "nokogiri"
require "strscan"

groups = Array.new(Integer(ARGV[0])) do |index|
  document = Nokogiri::XML("<shelf>#{'<book/>' * 10}</shelf>")
  [document.root.children.to_a, StringScanner.new("group #{index}"), Array.new(100) { "row #{_1}" }]
end
puts(groups.sum { |books, scanner, rows| books.count { _1.name == "book" } + scanner.skip(/\w+/) + rows.size })

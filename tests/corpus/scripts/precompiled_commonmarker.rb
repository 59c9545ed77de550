# The extension is written in Rust.
require "commonmarker"
text = "# Shelf\n\n#{"- a *short* [book](shelf.html) ~~lent~~\n" * 30}\n| kg |\n|---|\n| 2 |\n"
p Commonmarker.to_html(text, options: { extension: { table: true } }, plugins: { syntax_highlighter: nil }).size
documents = Array.new(10) { Commonmarker.parse(text) }
nodes = documents.flat_map { _1.walk.to_a }
nodes.select { _1.type == :link }.each_with_index { |link, index| link.url = "book#{index}.html" }
nodes.select { _1.type == :strikethrough }.each(&:delete)
p nodes.map(&:type).tally, documents.sum { _1.to_commonmark.size }

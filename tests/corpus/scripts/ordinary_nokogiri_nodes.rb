require "nokogiri"

documents = Array.new(5) { Nokogiri::XML("<shelf>#{%(<book year="1900">text<!--c--></book>) * 40}</shelf>") }
books = documents.flat_map { _1.root.children.to_a }
books.each_with_index do |book, index|
  book["year"] = (1900 + index).to_s
  book.add_child(Nokogiri::XML::Node.new("page", book.document)) if index.even?
  book.unlink if (index % 7).zero?
end
p documents.sum { _1.xpath("//book/page").size }, documents.sum { _1.css("book").size }
p books.flat_map(&:attribute_nodes).sum { _1.value.to_i }, books.flat_map { _1.children.map(&:class) }.uniq
p documents[0].root.dup.to_xml.size, documents[1].at_css("book").parent.name

require "markly"
text = "# Shelf\n\n#{"- [x] a *short* [book](shelf.html 'title') ~~lent~~ www.example.com[^1]\n" * 30}\n| kg |\n|--:|\n| 2 |\n\n```ruby\n1\n```\n\n[^1]: note\n"
extensions = %i[table strikethrough autolink tasklist tagfilter]
results = Array.new(10) do
  document = Markly.parse(text, flags: Markly::FOOTNOTES | Markly::SMART, extensions:)
  nodes = document.walk.to_a
  nodes.select { _1.type == :link }.each_with_index { |link, index| link.url = "book#{index}.html" }
  nodes.select { _1.type == :strikethrough }.each(&:delete)
  paragraph = Markly::Node.new(:paragraph)
  paragraph.append_child(Markly::Node.new(:text).tap { _1.string_content = "new" })
  document.first_child.insert_after(paragraph)
  document.append_child(Markly.parse("> quoted").first_child)
  error = (paragraph.url rescue $!.class)
  [document.to_html(extensions:), document.to_markdown, document.to_plaintext, document.dup.to_html,
   Markly::Renderer::HTML.new(extensions:).render(document), Markly.render_html(text)].map(&:size) << error << nodes[3].source_position
end
p results.uniq

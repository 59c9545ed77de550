# The extension is written in Rust.
require "selma"
class Links
  def selector = Selma::Selector.new(match_element: "a[href]", match_text_within: "li", ignore_text_within: ["code"])

  def handle_element(element)
    raise IndexError if element["href"] == "bad"

    element["title"] = [element.tag_name, *element.ancestors, *element.attributes.keys].join(" ")
    element.append("<b>!</b>", as: :html)
  end

  def handle_text_chunk(text) = text.replace(text.to_s.upcase, as: :text)
end
html = "<ul>#{%(<li onclick="x">a <a href="https://example.com/">böok</a><script>1</script><code>c</code><!-- c --></li>) * 40}</ul>"
rewriters = Array.new(5) do
  sanitizer = Selma::Sanitizer.new(Selma::Sanitizer::Config::RELAXED)
  [Selma::Rewriter.new(sanitizer:, handlers: [Links.new]), Selma::Rewriter.new(sanitizer: nil, handlers: [Links.new, Links.new]), Selma::Rewriter.new]
end
p rewriters.flatten.cycle(3).map { [_1.rewrite(html).size, (_1.rewrite('<a href="bad">a</a>') rescue $!.class)] }.uniq

require "nokolexbor"
html = "<!DOCTYPE html><title>Shelf</title><ul>#{Array.new(60) { %(<li class="book n#{_1 % 3}" id="b#{_1}"><a href="/#{_1}">Böok #{_1}</a><!-- c --></li>) }.join}</ul><template><p>x</p></template>"
results = Array.new(10) do
  document = Nokolexbor::HTML(html)
  items = document.css("li.n1, li:nth-child(5)")
  items.each { _1["data-kg"] = _1.at_css("a").text.size.to_s }
  items.first.add_child("<b>new</b>")
  items.last.replace(document.create_element("li", "other"))
  items[1].remove
  items[2].inner_html = "<i>inner</i>"
  items[3].add_next_sibling(items[4].clone)
  items[5].attribute_nodes.first.value = "lent"
  [document.xpath("//li[@data-kg]/a/text()").map(&:text), document.at_xpath("//title").path, (items | document.css("a")).size, items[0..3].map(&:keys),
   document.fragment("<p>a</p>b").children.size, document.at_css("ul").children.map(&:name).tally, document.to_html.size,
   (document.css("li[") rescue $!.class), (document.xpath("//[") rescue $!.class)]
end
p results.uniq

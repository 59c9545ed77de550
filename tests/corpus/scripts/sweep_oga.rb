require "oga"
require "stringio"
books = Array.new(60) { %(<x:book id="b#{_1}" note='a &amp; b'>Böok #{_1}<!-- c --><![CDATA[raw]]><?pi text?></x:book>\n) }
xml = %(<?xml version="1.0"?>\n<!DOCTYPE shelf [<!ELEMENT shelf ANY>]>\n<shelf xmlns:x="urn:x">\n#{books.join}</shelf>)
class Counter
  def on_element(*) = @count = @count.to_i + 1
  attr_reader :count
end
results = Array.new(5) do
  document = Oga.parse_xml(StringIO.new(xml))
  page = Oga.parse_html("<!DOCTYPE html><p class=a>one<br><script>1 < 2</script><style>a{}</style><ul>#{'<li>book' * 50}</ul>")
  pulled = []
  Oga::XML::PullParser.new(xml).parse { pulled << _1.class }
  [document.xpath("//x:book[position() > 3]/@id").size, document.to_xml.size, page.css("ul > li:nth-child(2n)").text.size, pulled.tally,
   Counter.new.tap { Oga.sax_parse_xml(_1, xml) }.count, (Oga.parse_xml("<a><b></a>", strict: true) rescue $!.class)]
end
p results.uniq

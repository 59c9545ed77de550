# xmlParserCtxt.userData holds the callbacks' VALUE while the parser reads from an IO
require "libxml-ruby"
require "stringio"
class Counter
  include LibXML::XML::SaxParser::Callbacks
  def on_start_element(*) = $count += 1
end
class Source < StringIO
  def read(*) = super
end
def prepare
  $count = 0
  $parsers = Array.new(3) { LibXML::XML::SaxParser.io(Source.new("<shelf>#{"<book/>" * 900}</shelf>")) }
  $parsers.each { _1.callbacks = Counter.new }
  nil
end
prepare
$parsers.each(&:parse)
p $count

# xmlSchema.doc: a schema reads the nodes of the document that it was made of, and does not hold it
require "libxml-ruby"
SCHEMA = <<~XML.freeze
  <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
    <xs:element name="shelf" type="xs:string">
      <xs:annotation><xs:documentation>holds books</xs:documentation></xs:annotation>
    </xs:element>
  </xs:schema>
XML
def prepare
  $schema = LibXML::XML::Schema.document(LibXML::XML::Document.string(SCHEMA))
  nil
end
def use = [$schema.elements["shelf"].annotation, $schema.document.child.name]
prepare
p use

# xsltStylesheet._private, which is read when a transform calls a Ruby function
require "nokogiri"

class Functions
  def shout(text) = text.upcase
end

SHEET = <<~XML.freeze
  <xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:f="urn:f" extension-element-prefixes="f">
    <xsl:template match="/"><out><xsl:value-of select="f:shout('a')"/></out></xsl:template>
  </xsl:stylesheet>
XML

def prepare
  $keep = Array.new(10) { Nokogiri::XSLT(SHEET, "urn:f" => Functions) }
end

def use = $keep.map { _1.transform(Nokogiri::XML("<in/>")).root.text }

prepare
p use

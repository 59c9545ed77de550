# the name of a fragment's context node is used through a bare pointer, across calls into Ruby
require "nokogiri"
module Lookup
  def external_id = use && super
  def system_id = use && super
end
def use = true
document = Nokogiri::HTML5("<!DOCTYPE html><table><tr></tr></table>")
document.internal_subset.extend(Lookup)
p document.at("tr").fragment("<td>book</td>").to_html

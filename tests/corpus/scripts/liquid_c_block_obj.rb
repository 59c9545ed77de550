# block_body_t.obj, which is passed to Ruby when a variable needs the lax parser
require "liquid"
require "liquid/c"

class Pages < Liquid::Block
  def parse(tokens)
    @bodies = Array.new(20) { new_body }
    fill(tokens)
    @body = @bodies[7].freeze
  end

  def fill(tokens) = parse_body(@bodies[7], tokens)
end
Liquid::Template.register_tag("pages", Pages)

p Liquid::Template.parse("{% pages %}{{ n ! }}{% endpages %}").render("n" => 4)

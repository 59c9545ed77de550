# block_body_t.obj, which is passed to Ruby when a variable needs the lax parser
require "liquid"
require "liquid/c"

class Frame < Liquid::Block
  def parse(tokens)
    @body = new_body
    fill(tokens)
    @body.freeze
  end

  def fill(tokens) = parse_body(@body, tokens)
end
Liquid::Template.register_tag("frame", Frame)

def use
  $template.render("n" => 4)
end

$template = Liquid::Template.parse("{% frame %}{{ n | plus: 1 | }}{% endframe %}")
p use

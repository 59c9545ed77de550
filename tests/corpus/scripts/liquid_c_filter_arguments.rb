# the VM pops a filter's arguments from its marked stack, and then passes them to rb_funcallv
require "liquid"
require "liquid/c"

module Framing
  def frame(text, edges = {}) = "#{edges['left']}#{text}#{edges['right']}"
end

class Product < Liquid::Drop
  def title = "cof" + "fee"
  def left = "[" * 2
  def right = "]" * 2
end

def prepare
  Liquid::Template.register_filter(Framing)
  $template = Liquid::Template.parse(<<~LIQUID)
    {% for item in products %}{{ item.title | upcase | frame: left: item.left, right: item.right | append: '.' }}{% endfor %}
  LIQUID
  nil
end

def use = $template.render!("products" => Array.new(3) { Product.new })

prepare
p use

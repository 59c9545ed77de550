# cLiquidRaw decides whether a raw tag's text is kept as a node
require "liquid"
require "liquid/c"

def use
  Liquid::Template.parse("{% raw %}{{ n }}{% endraw %}").root.nodelist.map(&:class)
end

p use

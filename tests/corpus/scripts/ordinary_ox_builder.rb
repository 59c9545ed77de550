require "ox"

builders = Array.new(20) { Ox::Builder.new(indent: 1) }
builders.each_with_index do |builder, index|
  builder.instruct(:xml, version: "1.0")
  builder.element("shelf", id: index.to_s) do
    30.times { |n| builder.element("book", title: "volume <#{n}>") { builder.text("page " * n) } }
    builder.comment("end")
    builder.cdata("raw & more")
  end
end
p builders.sum { _1.to_s.size }
p Ox::Builder.new { |builder| builder.element("one") { builder.element("two") } }

# a hash-mode parse tells an element's own Array from a list of elements by its address
require "ox"
def use(name) = name
books = Array.new(6) { %(<book id="#{_1}">title</book><map#{_1} id="1">sheet</map#{_1}>) }.join
$padding = Array.new(20_000) { [] }
$padding = nil
p Ox.load("<shelf>#{books}</shelf>", mode: :hash, element_key_mod: ->(name) { use(name) })

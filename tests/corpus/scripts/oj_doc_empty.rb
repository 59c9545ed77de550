# mark_doc follows the root leaf, which an empty document does not have
require "oj"

def use(document) = document.size

document = Oj::Doc.open("")
p use(document)

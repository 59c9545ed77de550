# oj_reader_init keeps a pointer into the result of to_s, and drops the String
require "oj"

class Document
  def to_s = "[1, 2]".ljust(1000)
end

# `circular` allocates before a stale copy of the String comes back into the scanned stack.
def use
  Oj.load(Document.new, mode: :compat, circular: true)
end

p use

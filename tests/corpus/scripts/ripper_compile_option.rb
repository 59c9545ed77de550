# parser_params.compile_option, which Ripper's dmark leaves out
require "ripper"

class Reader < Ripper
  def on_comment(_text) = nil
end

Reader.new("# frozen_string_literal: true\n" * 3).parse
puts "parsed"

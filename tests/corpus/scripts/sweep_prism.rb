require "prism"
require "stringio"
files = %w[optparse tempfile erb/compiler pp].map { $LOAD_PATH.resolve_feature_path(_1).last }
sources = [*files.drop(1).map { File.read(_1) }, "def (", "# encoding: euc-jp\n/(?<a>x)/ =~ 1r + 2i\n__END__\nrest", "9" * 99]
sources.each do |source|
  result = Prism.parse(source, filepath: "book.rb", line: 3, scopes: [%i[a b]], frozen_string_literal: true)
  p [result.errors.size, result.warnings.size, result.comments.size, result.value.breadth_first_search { false }]
  p [Prism.lex(source).value.size, Prism.parse_lex(source).value.size, Prism.parse_comments(source).size]
  p [Prism.parse_success?(source), Prism.parse(source, freeze: true).frozen?, Prism.dump(source).size]
  p Prism.parse_stream(StringIO.new(source)).success?
end
p files.map { Prism.parse_file(_1).value.statements.body.size }
[-> { Prism.parse_file("missing.rb") }, -> { Prism.parse("1", version: "1.0") }, -> { Prism.parse("1", scopes: [[1]]) }].each do
  _1.call
rescue StandardError => e
  p e.class
end

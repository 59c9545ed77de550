require "smarter_csv"
require "stringio"
rows = Array.new(300) { %(#{_1},"Böok ""#{_1}"", #{'long ' * (_1 % 40)}",1.#{_1}, ,#{10**(_1 % 30)},"a\nb"#{',extra' if _1 == 7}) }
text = ["Id,Title,Kg,Note,Isbn,Lines", *rows].join("\n")
[{}, { strings_as_keys: true }, { convert_values_to_numeric: false, remove_empty_values: false }, { strip_whitespace: false, remove_zero_values: true },
 { convert_values_to_numeric: { only: [:kg] } }, { key_mapping: { id: :number } }, { headers: { only: %i[id title] } }, { quote_escaping: :backslash, on_bad_row: :skip }].each do |options|
  p Array.new(3) { SmarterCSV.process(StringIO.new(text), options).to_s.size }.uniq
end
SmarterCSV.process(StringIO.new(text.tr(",", ";")), chunk_size: 100, col_sep: ";") { p _1.size }
p((SmarterCSV.process(StringIO.new("a,b\n\"open,1")) rescue $!.class))

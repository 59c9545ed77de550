# frozen_string_literal: true

# Does nothing but call the extension that ARGV[0] names, which is the worst case for the hooks.
require ARGV[0]

case ARGV[0]
when "json"
  rows = Array.new(200) { { "id" => _1, "name" => "item #{_1}", "tags" => %w[a b c], "price" => _1 * 1.5 } }
  3_000.times { JSON.parse(JSON.generate(rows)) }
when "strscan"
  4_000.times do
    scanner = StringScanner.new("foo 123 bar, baz\n" * 200)
    scanner.scan(/\w+/) || scanner.getch until scanner.eos?
  end
when "bigdecimal"
  price = BigDecimal("1.5")
  1_000_000.times { ((price * _1) + price).round(2) }
end

# frozen_string_literal: true

%w[yajl oj json nokogiri sqlite3 msgpack ox bigdecimal yaml redcarpet].each { require _1 }

RECORD = { "id" => 7, "title" => "é" * 40, "prices" => [1, 2.5, nil], "stock" => { "shelf" => true } }.freeze

# A few calls of each of ten extensions. Between them they set globals, wrap structs, call back into
# Ruby and take pointers into temporary objects.
USES = {
  "bigdecimal" => -> { ((BigDecimal("19.99") * 3) + BigDecimal("0.5")).round(1).to_s },
  "json" => -> { JSON.parse(JSON.pretty_generate(RECORD)) },
  "msgpack" => -> { MessagePack.unpack(RECORD.to_msgpack) },
  "nokogiri" => lambda do
    document = Nokogiri::XML("<shelf><book id='1'>Emma</book><book/></shelf>")
    document.root << "<map/>"
    document.xpath("//book").map(&:text)
  end,
  "oj" => -> { Oj.load(Oj.dump(RECORD)) },
  "ox" => -> { Ox.parse_obj(Ox.dump(RECORD)) },
  "psych" => -> { YAML.safe_load(RECORD.to_yaml) },
  "redcarpet" => -> { Redcarpet::Markdown.new(Redcarpet::Render::HTML).render("# Shelf\n\n*Emma* and [more](/books)") },
  "sqlite3" => lambda do
    database = SQLite3::Database.new(":memory:")
    database.create_function("successor", 1) { |context, value| context.result = value + 1 }
    database.execute("select successor(?)", [1]).tap { database.close }
  end,
  "yajl" => -> { Yajl::Parser.new.parse(Yajl::Encoder.encode(RECORD)) }
}.freeze

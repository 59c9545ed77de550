# A hundred tests over a dozen extensions, in the order that $SEED gives.
%w[minitest/autorun enumerable/statistics yajl oj json nokogiri sqlite3 msgpack ox bigdecimal date yaml
   redcarpet].each { require _1 }

class Shuffled < Minitest::Test
  RECORD = { "a" => [1, 2.5, nil, "é" * 40], "b" => { "c" => true } }.freeze

  def self.tests(name, repeats, &body)
    10.times { |copy| define_method("test_#{name}#{copy}") { repeats.times { instance_exec(&body) } } }
  end

  tests("yajl", 20) do
    documents = []
    parser = Yajl::Parser.new
    parser.on_parse_complete = ->(document) { documents << document }
    parser << '{"kg":2}'
    assert_equal [{ "kg" => 2 }], documents
    assert_equal 4, [1, 2, 3, 4].histogram.weights.sum
    assert_equal 62, Yajl::Encoder.encode({ "a" => [1, "x" * 50] }).size
  end
  tests("oj", 20) { assert_equal RECORD, Oj.load(Oj.dump(RECORD)) }
  tests("json", 20) { assert_equal RECORD, JSON.parse(JSON.pretty_generate(RECORD)) }
  tests("msgpack", 20) { assert_equal RECORD, MessagePack.unpack(RECORD.to_msgpack) }
  tests("yaml", 5) { assert_equal RECORD, YAML.safe_load(RECORD.to_yaml) }
  tests("nokogiri", 10) do
    document = Nokogiri::XML("<a><b x='1'>t</b><b/></a>")
    document.root << "<c/>"
    assert_equal 2, document.xpath("//b").size
  end
  tests("sqlite", 1) do
    database = SQLite3::Database.new(":memory:")
    database.create_function("f", 1) { |context, value| context.result = value + 1 }
    assert_equal [[2]], database.execute("select f(1)")
    database.close
  end
  tests("ox", 10) { assert_equal RECORD.keys, Ox.parse_obj(Ox.dump(RECORD)).keys }
  tests("numbers", 10) do
    assert_equal "0.3e0", (BigDecimal("0.1") + BigDecimal("0.2")).to_s
    assert_equal 2020, Date.parse("2020-02-03").next_day.to_time.year
  end
  tests("markdown", 1) { assert_match(/<em>/, Redcarpet::Markdown.new(Redcarpet::Render::HTML).render("*a*")) }
end

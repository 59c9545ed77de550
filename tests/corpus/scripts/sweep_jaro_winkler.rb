require "jaro_winkler"
words = ["", "martha", "MARHTA", "dixon " * 40, "dicksonx", "變形金剛", "变形金刚", "café".encode("ISO-8859-1")]
[{}, { ignore_case: true }, { weight: 0.2, threshold: 0.5 }, { adj_table: true }].each do |options|
  p words.product(words).sum { |one, other| JaroWinkler.similarity(one.dup, other.dup, **options) }
  p words.product(words).sum { JaroWinkler.jaro_similarity(*_1, **options) }
end
[["a", nil, {}], ["a", "b", { weight: 0.9 }]].each do |one, other, options|
  JaroWinkler.similarity(one, other, **options)
rescue StandardError => e
  p e.class
end

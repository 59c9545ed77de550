require "unf_ext"
normalizer = UNF::Normalizer.new
texts = ["", "book", "ｶﾞｷﾞ ㌔ ①", "Å ñ e\u0301 " * 300, "한글"]
p %i[nfc nfd nfkc nfkd].product(texts * 20).sum { |form, text| normalizer.normalize(text.dup, form).bytesize }
p Array.new(50) { UNF::Normalizer.new.normalize("ﬁn #{_1}", :nfkc) }.last
p((normalizer.normalize("book", :other) rescue $!.class))

require "character_set"
texts = ["", "a book", "Böok ünd 变形 😀 " * 90, "caf\xE9".dup.force_encoding("ISO-8859-1")]
results = Array.new(10) do
  vowels = CharacterSet.new("aeiouö".chars)
  sets = [vowels, CharacterSet.of(*texts), CharacterSet.from_ranges(65..90, 0x1F600..0x1F64F), CharacterSet.ascii | vowels, vowels.inversion & CharacterSet.ascii]
  on_texts = sets.product(texts).map { |set, text| [set.used_by?(text), set.cover?(text), set.count_in(text), set.scan(text).size, set.delete_in(text).size, set.keep_in!(text.dup)&.size] }
  [on_texts.flatten.tally, sets.map { [_1.ranges.size, _1.minmax, (_1 ^ vowels).size, _1.case_insensitive.size, _1.planes, _1.dup.keep_if(&:odd?).to_a(true).size, _1.subset?(vowels)] },
   (vowels.add(-1) rescue $!.class), Marshal.load(Marshal.dump(vowels)).to_s]
end
p results.uniq

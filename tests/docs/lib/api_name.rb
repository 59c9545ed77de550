# frozen_string_literal: true

module Docs
  # A name from Ruby's C API that a text recommends, and the first series that the text claims it for.
  ApiName = Struct.new(:name, :since, :file) do
    def self.scan(text)
      text.scan(/\b(?:(?:rb|RB|RUBY|st|TypedData|Data|RSTRING|RARRAY|RTYPEDDATA)_\w+|Z?ALLOC\w*|DATA_PTR|PRIsVALUE)/)
    end

    # The series that a passage restricts itself to, in the words "Ruby 3.3 and later".
    def self.since(passage) = passage[/Ruby\s+(\d+\.\d+)\s+and\s+later/, 1]

    # Those in the string literals of a C++ file. A comment restricts the lines up to the next blank one.
    def self.in_literals(file)
      File.read(file).split("\n\n").flat_map do |passage|
        literals = passage.gsub(/"\s*\n\s*"/, "").scan(/"(?:[^"\\\n]|\\.)*"/)
        scan(literals.join).map { new(_1, since(passage), file) }
      end.uniq
    end

    def self.available?(since) = since.nil? || Gem::Version.new(RUBY_VERSION) >= Gem::Version.new(since)

    def available? = ApiName.available?(since)
  end
end

# frozen_string_literal: true

# Finds out, by calling them, which functions of the running Ruby's API can start a collection.
# Usage: ruby -I FIXTURES experiment.rb          prints a line for each
#        ruby -I FIXTURES experiment.rb TABLE    fails if a line of TABLE cannot be shown
require "open3"
require "probe"
require "rbconfig"
require "tempfile"

# Converts to anything.
class Duck
  { to_str: "1", to_path: "1", to_int: 1, to_i: 1, to_f: 1.5, to_sym: :to_s, to_io: $stdin }.each do |name, result|
    define_method(name) { Probe.quack(result) }
  end
  def to_ary = Probe.quack([1])
  def to_hash = Probe.quack({})
end

# Converts to nothing.
class Stone; end

# One function, with a letter of probe.cc for each parameter.
class Function
  HEADERS = %w[ruby.h ruby/encoding.h ruby/io.h ruby/re.h ruby/thread.h ruby/debug.h].freeze
  KINDS = { /\AVALUE\z/ => "V", /\A(const |volatile )?VALUE \*\z/ => "P", /\A(int|long int|size_t)\z/ => "I",
            /\Aconst char \*\z/ => "S", /\AID\z/ => "N", /\A(const )?rb_encoding \*\z/ => "E" }.freeze
  VALUES = [-> { +"12" }, -> { "UTF-8" }, -> { [1, 2] }, -> { { 1 => 2 } }, -> { 1 }, -> { 1.5 }, -> { 1 << 70 },
            -> { :to_s }, -> {}, -> { Stone }, -> { Stone.new }, -> { Duck.new }].freeze
  STONE, DUCK = VALUES.last(2)
  SAMPLES = { "V" => VALUES, "P" => VALUES, "I" => [-> { 0 }, -> { 1 }], "S" => [-> { +"to_s" }, -> { +"UTF-8" }],
              "N" => [-> { :to_s }], "E" => [-> { Encoding::UTF_8 }] }.freeze
  MAX_ROWS = 600

  def self.all
    prototypes.scan(/extern .*?\b(rb_\w+) \((.*)\);/).uniq(&:first).filter_map do |name, parameters|
      kinds = (parameters.split(", ") - ["void"]).map { kind_of(_1) }
      new(name, kinds.join) if kinds.all? && kinds.size <= 6
    end
  end

  def self.kind_of(type) = KINDS.find { |pattern, _| pattern.match?(type) }&.last

  def self.prototypes
    Tempfile.create("prototypes") do |file|
      folders = RbConfig::CONFIG.values_at("rubyhdrdir", "rubyarchhdrdir").flat_map { ["-isystem", _1] }
      output, status = Open3.capture2e("gcc", "-fsyntax-only", "-aux-info", file.path, *folders, "-xc", "-",
                                       stdin_data: HEADERS.map { "#include <#{_1}>\n" }.join)
      status.success? ? File.read(file.path) : abort(output)
    end
  end

  attr_reader :name

  def initialize(name, kinds)
    @name = name
    @kinds = kinds
  end

  # The format is in tools/verify/api/measured_effects.inc. A name alone stands for no claim.
  def line
    return unless outcomes
    return "#{name} #{objects} allocates" if always_allocates?

    converted.any? ? "#{name} #{objects} converts #{converted.join(' ')}" : name
  end

  # An unsuitable argument can upset the calls after it, so here each has a process of its own.
  def shows?(claim, positions)
    return rows.any? { [nil, "A"].include?(run([_1])) } if claim == "allocates"

    positions.all? { |at| rows.any? { _1[at] == DUCK && [nil, "D"].include?(run([_1])) } }
  end

  private

  def objects = (@kinds.rindex("V") || -1) + 1
  def returned = outcomes.to_a.map(&:last) - %w[C E]
  def always_allocates? = returned.include?("A") && !returned.include?("Q")
  def letters_with(sample, position) = outcomes.to_a.filter_map { |row, letter| letter if row[position] == sample }

  # Only a method of its own makes a plain object acceptable there.
  def converted
    (0...@kinds.size).select do |position|
      next if @kinds[position] == "P" && @kinds.size > 1 # a vector

      letters_with(DUCK, position).include?("D") && (letters_with(STONE, position) & %w[Q A D]).empty?
    end
  end

  def rows
    all = @kinds.chars.map { SAMPLES.fetch(_1) }.inject([[]]) { |done, more| done.product(more).map(&:flatten) }
    all.size > MAX_ROWS ? all.sample(MAX_ROWS, random: Random.new(1)) : all
  end

  # Nil if this Ruby does not export the function.
  def run(some) = Probe.run(name, @kinds, some.map { |row| Array.new(2) { row.map(&:call) } })
  def outcomes = @outcomes ||= rows.then { |all| run(all)&.then { all.zip(_1.chars) } }
end

functions = Function.all
if ARGV.empty?
  puts functions.sort_by(&:name).filter_map(&:line)
else
  lines = File.readlines(ARGV[0]).grep(/\Arb_/).map(&:split)
  claims = lines.to_h { |name, _, claim, *rest| [name, [claim, rest.map(&:to_i)]] }
  claimed = functions.select { claims.key?(_1.name) }
  abort "only #{claimed.size} of #{claims.size} functions are declared" if claimed.size <= claims.size / 2
  wrong = claimed.reject { _1.shows?(*claims[_1.name]) }
  abort "not borne out: #{wrong.map(&:name).join(' ')}" if wrong.any?
  puts "#{claimed.size} functions do what the table says"
end

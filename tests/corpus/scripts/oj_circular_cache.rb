# objects already dumped are looked up by address, in a trie that stores no key
require "oj"

class Crate; end

class Gauge
  def initialize(level) = @level = level
  def reading = @level
end
Oj.register_odd(Gauge, Gauge, :new, :reading)

$keep = []

def prepare
  crates = Array.new(20) { Crate.new }
  $keep << crates << Gauge.new(1) << crates.dup
  nil
end

def use
  Oj.dump($keep, mode: :object, circular: true).b.scan("Crate").size
end

prepare
p use

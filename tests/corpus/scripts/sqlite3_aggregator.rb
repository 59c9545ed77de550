# the aggregator's wrapper, as libsqlite3's user data for the function
require "sqlite3"

class Product
  def initialize = @value = 1
  def step(factor) = @value *= factor
  def finalize = @value
end

$keep = []

def prepare
  $keep << SQLite3::Database.new(":memory:")
  $keep[0].define_aggregator("product", Product.new)
  nil
end

def use
  $keep[0].execute("select product(column1) from (values (2), (3), (7))")
end

prepare
p use

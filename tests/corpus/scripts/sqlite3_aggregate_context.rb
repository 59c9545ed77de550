# a running aggregate's state, in libsqlite3's aggregate context
require "sqlite3"

class Product
  def initialize = @value = 1
  def step(factor) = @value *= factor
  def finalize = @value
end

def next_factor(value) = value

database = SQLite3::Database.new(":memory:")
database.define_aggregator("product", Product.new)
factor = proc { next_factor(_1) }
database.define_function("factor", &factor)
wrapper = ObjectSpace.each_object(Object).find { !_1.class.name && !_1.is_a?(Struct) }

# The stack pins the block and the aggregator's wrapper, so that only a context can go stale.
# There are several, because leftovers on the stack pin the one that was used last.
query = "select product(factor(column1)), product(column1), product(-column1) from (values (2), (3), (7))"
p [factor, wrapper, database.execute(query)].last

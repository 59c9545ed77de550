# the block of Extralite.on_progress is kept in an unregistered global
require "extralite"
def prepare = Extralite.on_progress(period: 1, tick: 1) { $called = true } && nil
def use = Extralite::Database.new(":memory:").query_splat("select 2")
prepare
p use, $called

# Query#transform= stores its Proc with no write barrier
require "extralite"
def prepare = ($query = Extralite::Database.new(":memory:").prepare_splat("select 2")) && nil
def change = Fiber.new { ($query.transform = ->(kg) { kg * 2 }) && nil }.resume
def use = $query.to_a
prepare
change
p use

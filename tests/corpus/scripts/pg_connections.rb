# libpq keeps the connection as the argument of its notice processor; each one is closed before the exit
require "pg"

NOTICES = []

def prepare
  $pool = [PG.connect(host: File.expand_path("database"), port: 5432, user: "postgres", dbname: "postgres")]
  $pool[0].set_notice_processor { |text| NOTICES << text }
  nil
end

def use = $pool[0].exec("drop table if exists no_such_shelf")

300.times do
  prepare
  use
  $pool.pop.close
end
p NOTICES.size

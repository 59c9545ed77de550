# redisReadTask.obj, for an inner array that has not been read to its end
require "hiredis/reader"

$keep = [Hiredis::Reader.new]

def prepare
  $keep[0].feed("*1\r\n*2\r\n:1\r\n")
  $keep[0].gets
end

def use
  $keep[0].feed(":2\r\n")
  $keep[0].gets
end

prepare
p use

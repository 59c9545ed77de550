# a clone's copy of the options is held only by a struct that is not wrapped yet
require "curb"
def use(easy) = easy.clone
easy = Curl::Easy.new("file:///dev/null")
easy.useragent = "reader"
p Array.new(3) { use(easy) }.map(&:useragent)

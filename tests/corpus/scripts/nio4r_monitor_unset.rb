# dmark marks NIO_Monitor.self before the constructor has set it
require "nio"

def use
  selector = NIO::Selector.new
  Array.new(20) { selector.register(IO.pipe.first, :r).interests }.uniq
end

p use

# a waiting fiber is linked into the selector by a node on its own stack
require "io/event"

$selector = IO::Event::Selector::EPoll.new(Fiber.current)

def change
  main = Fiber.current
  Fiber.new do
    $selector.resume(main)
    puts "resumed"
  end.transfer
  nil
end

def use = $selector.select(0)

change
use

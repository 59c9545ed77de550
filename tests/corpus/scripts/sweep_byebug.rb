require "byebug/core"
require "byebug/interfaces/test_interface"
def fill(shelf, count)
  count.times { |index| shelf << "book #{index}" }
  raise IndexError, "full" if shelf.size > 5
rescue IndexError
  shelf.clear
end
interface = Byebug::Context.interface = Byebug::TestInterface.new
interface.input.concat(<<~COMMANDS.lines(chomp: true))
  break Object#fill
  break #{__FILE__}:6
  break #{__FILE__}:5 if count == 3
  catch IndexError
  display 1 + 1
  continue
  where
  var local
  var args
  step
  next
  up
  down
  info breakpoints
  thread list
  finish
  continue
  shelf.size
  condition 3 count == 2
  disable breakpoints 2
  delete 1
  continue
  var all
  catch off
  continue!
COMMANDS
Byebug.start
Byebug.current_context.step_into(1, 0)
shelf = []
8.times { fill(shelf, _1) }
Thread.new { fill([], 2) }.join
p shelf, interface.input.size

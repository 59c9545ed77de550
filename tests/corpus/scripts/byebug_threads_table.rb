# the threads' table is wrapped before its st_table is made, and dmark does not test for NULL
require "byebug/core"
def use = Byebug.start
use
p Byebug.started?

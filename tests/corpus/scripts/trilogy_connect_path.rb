# the bytes of a short option are read again after a wait; a socket that hangs up stands in for the server
require "socket"
require "trilogy"

def hang_up(client) = client.close
def options = { socket: +"db.sock", read_timeout: 60 }

server = UNIXServer.new("db.sock")
Thread.new { hang_up(server.accept) }
begin
  Trilogy.new(options)
rescue Trilogy::Error => e
  puts e.message
end

require "websocket/driver"
QUEUE = []
Wire = Struct.new(:url, :peer) do
  def write(data) = QUEUE << [peer, data]
end
def deliver = (QUEUE.shift.then { |peer, data| peer.parse(data) } until QUEUE.empty?)
wires = Array.new(2) { Wire.new("ws://shelf.invalid/") }
client = wires.last.peer = WebSocket::Driver.client(wires.first)
server = wires.first.peer = WebSocket::Driver.server(wires.last)
sizes = []
server.on(:connect) { server.start }
server.on(:message) { server.text(_1.data.size.to_s) }
client.on(:message) { sizes << _1.data.to_i }
client.start
deliver
40.times { client.text("böok" * (_1**3)) && client.binary("\0\1" * _1) && client.ping("there?") }
deliver
client.close
deliver
p sizes.size, sizes.sum

# the table of connections is cached in an unregistered global
require "eventmachine"
module Reader
  def receive_data(text) = p(text) && EM.stop
end
def use(writer) = writer.syswrite("book")
EM.run do
  reader, writer = IO.pipe
  EM.attach(reader, Reader)
  EM.next_tick { use(writer) }
end

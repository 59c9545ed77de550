require "eventmachine"
EVENTS = Hash.new(0)
module Echo
  def receive_data(data) = send_data(data.upcase)
end
class Client < EM::Connection
  include EM::P::LineText2
  def initialize(done) = @done = done
  def connection_completed = (EVENTS[get_peername.class] += 1) && send_data("a book\n" * 20)
  def receive_line(line) = (EVENTS[line] += 1) % 20 == 0 && close_connection_after_writing
  def unbind = @done.call
end
module Reader
  def initialize(done) = @done = done
  def notify_readable = (EVENTS[@io.readpartial(99)] += 1) && detach && @done.call
end
module Child
  def initialize(done) = @done = done
  def receive_data(data) = EVENTS[data] += 1
  def unbind = (EVENTS[get_status.class] += 1) && @done.call
end
[false, true].each do |epoll|
  EM.epoll = epoll
  EM.run do
    port = Socket.unpack_sockaddr_in(EM.get_sockname(EM.start_server("127.0.0.1", 0, Echo))).first
    EM::Iterator.new(1..10).each(lambda do |_, iterator|
      left = 5
      done = proc { iterator.next if (left -= 1).zero? }
      EM.connect("127.0.0.1", port, Client, done)
      EM.add_timer(0.001, &done)
      EM.cancel_timer(EM.add_timer(9) { abort })
      EM.defer(-> { "deferred" }, done)
      reader, writer = IO.pipe
      EM.watch(reader, Reader, done).notify_readable = true
      writer.syswrite("piped")
      EM.popen("echo child", Child, done)
    end, -> { EM.stop })
  end
end
p EVENTS.sort_by(&:to_s)

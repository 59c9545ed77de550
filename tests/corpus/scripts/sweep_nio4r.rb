require "nio"
require "socket"
events = Hash.new(0)
(NIO::Selector.backends & %i[epoll poll select]).each do |backend|
  selector = NIO::Selector.new(backend)
  10.times do
    pairs = Array.new(8) { UNIXSocket.pair }
    monitors = pairs.map { |reader, _| selector.register(reader, :r).tap { _1.value = NIO::ByteBuffer.new(64) } }
    pairs.each { |_, writer| (NIO::ByteBuffer.new(16) << "a book").flip.write_to(writer) }
    selector.select(1) { events[_1.value.read_from(_1.io)] += 1 }
    monitors.each { _1.add_interest(:w) }
    selector.select(1).each { events[[_1.readiness, _1.value.flip.get(3), _1.value.compact.position]] += 1 }
    monitors.pop.close
    monitors.each { selector.deregister(_1.io) }
    Thread.new { selector.wakeup }.join
    selector.select(1)
    pairs.flatten.each(&:close)
  end
  selector.close
end
p events

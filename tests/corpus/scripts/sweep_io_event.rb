require "io/event"
require "socket"
Warning[:experimental] = false
selector = IO::Event::Selector::EPoll.new(Fiber.current)
events = Hash.new(0)
20.times do
  pairs = Array.new(8) { UNIXSocket.pair }
  fibers = pairs.map do |reader, _|
    Fiber.new do
      selector.io_wait(Fiber.current, reader, IO::READABLE)
      events[reader.readpartial(9)] += 1
      selector.yield
    rescue IOError
      events[:interrupted] += 1
    end
  end
  fibers << Fiber.new { events[selector.process_wait(Fiber.current, spawn("true"), 0).success?] += 1 }
  fibers.each { selector.resume(_1) }
  selector.raise(fibers.first, IOError)
  pairs.each { |_, writer| selector.push(Fiber.new { writer.write("book") if selector.io_wait(Fiber.current, writer, IO::WRITABLE) }) }
  timers = IO::Event::Timers.new
  timers.after(0) { events[:timer] += 1 }
  timers.fire
  Thread.new { selector.wakeup }.join
  selector.select(0.01) while fibers.any?(&:alive?) || selector.ready?
  pairs.flatten.each(&:close)
end
selector.close
p events.except(:timer).sort_by(&:to_s)

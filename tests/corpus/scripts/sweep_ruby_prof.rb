require "ruby-prof"
require "stringio"
class Shelf
  def fill(count) = count.zero? ? [] : fill(count - 1) << "book #{count}"
  def work = fill(12).sort.map(&:upcase) + [Thread.new { fill(3) }.value, Fiber.new { fill(2) }.resume]
end
[RubyProf::WALL_TIME, RubyProf::PROCESS_TIME, RubyProf::ALLOCATIONS].product([true, false]) do |mode, track|
  profile = RubyProf::Profile.new(measure_mode: mode, track_allocations: track)
  profile.exclude_method!(Integer, :zero?)
  profile.start
  3.times { Shelf.new.work }
  profile.stop
  methods = profile.threads.flat_map(&:methods)
  methods.each { [_1.call_trees.callers, _1.call_trees.callees, _1.allocations.map(&:klass_name), _1.measurement] }
  p methods.select { _1.full_name == "Shelf#fill" }.sum(&:called)
  %i[FlatPrinter GraphPrinter GraphHtmlPrinter CallStackPrinter DotPrinter CallInfoPrinter].each do |printer|
    RubyProf.const_get(printer).new(profile).print(StringIO.new)
  end
  p Marshal.load(Marshal.dump(profile)).threads.size
  profile.merge!
end

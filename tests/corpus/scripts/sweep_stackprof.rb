# Its own tests count samples, so their totals differ between runs.
require "stackprof"
require "stringio"
def fill(count) = count.zero? ? [] : fill(count - 1) << "book #{count}"
%i[cpu wall object custom].product([true, false]) do |mode, raw|
  profile = StackProf.run(mode:, raw:, metadata: { shelf: "top" }, ignore_gc: !raw) do
    900.times { fill(30).sort && (mode == :custom && StackProf.sample) }
  end
  report = StackProf::Report.new(profile)
  report.print_text(false, nil, nil, nil, nil, nil, StringIO.new)
  p [profile[:mode], profile[:metadata]]
end
StackProf.start(mode: :object, interval: 7, out: "profile.dump")
Thread.new { fill(99) }.join
StackProf.stop
StackProf.results
p Marshal.load(File.binread("profile.dump"))[:mode]

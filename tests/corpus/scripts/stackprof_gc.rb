# a sample that is still pending when a collection starts is counted as part of it; stackprof's own test allows 2 in 5
require "stackprof"

profile = StackProf.run(interval: 100, raw: true) { 20.times { GC.start } }
collector = profile[:frames].values.find { _1[:name] == "(garbage collection)" }
p collector[:total_samples] - profile[:gc_samples] <= 8

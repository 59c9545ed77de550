#pragma once

#include <cstdint>

namespace ghostheap::gc_module {

// Passes the heap's events on to Ruby's hooks and to the profiler, and times the pauses.
void ListenToPauses();

// By the wall clock, while GC.measure_total_time is on.
struct PauseTimes {
  uint64_t marking_ns = 0;
  uint64_t sweeping_ns = 0;

  uint64_t total_ns() const { return marking_ns + sweeping_ns; }
};

PauseTimes TimeInPauses();

}  // namespace ghostheap::gc_module

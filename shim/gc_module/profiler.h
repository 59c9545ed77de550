#pragma once

#include <cstdint>

namespace ghostheap::gc_module {

// GC::Profiler.
void DefineProfiler();

// Inside the collector: a collection begins, has taken more time, or has swept the heap.
void ProfileStart();
void ProfileTime(uint64_t nanoseconds);
void ProfileHeap();

}  // namespace ghostheap::gc_module

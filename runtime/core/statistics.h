// The keyed statistics. Each reader needs a flushed allocation cache.
#pragma once

#include <span>

#include "runtime/core/runtime.h"

namespace ghostheap {

struct Statistic {
  const char* key;
  // `pool` matters only to PoolStatistics.
  uint64_t (*read)(const Runtime& runtime, PoolIndex pool);
};

// Those of Ruby's GC.stat and GC.stat_heap, in their order, and our own.
std::span<const Statistic> HeapStatistics();
std::span<const Statistic> PoolStatistics();
std::span<const Statistic> Metrics();
std::span<const Statistic> PoolMetrics();

}  // namespace ghostheap

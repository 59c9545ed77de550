#pragma once

// The best that a compaction can do: pinned objects stay, and the others fill first the pages that
// those keep anyway, then as few more as possible. Objects stay in their size pool.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "tools/heapmap/dump/heap.h"

namespace ghostheap::heapmap {

// The heap after such a compaction, without the pages that it empties.
Heap PredictCompaction(const Heap& heap);

struct PinnerCost {
  uint32_t pinner = kUnknownPinner;
  size_t objects = 0;
  size_t pages = 0;        // with an object that it pins
  size_t pages_alone = 0;  // of those, the ones in which nothing else pins
  size_t pages_freed = 0;  // how many fewer such a compaction would leave if it did not pin
};

// Ordered by pages, most first.
std::vector<PinnerCost> RankPinners(const Heap& heap);

}  // namespace ghostheap::heapmap

#pragma once

// CRuby flags objects as pinned only from a compaction until the next major collection, and never
// says what pinned them. These functions work out the rest from the references in a dump.

#include "tools/heapmap/dump/heap.h"

namespace ghostheap::heapmap {

// Names the likeliest pinner of each pinned object.
void AttributePins(Heap& heap, const Names& names);

// For a dump without flags: pins whatever a root or a wrapped object refers to.
void EstimatePins(Heap& heap, const Names& names);

// A pinned object has the same address on both sides of a compaction.
void CopyPins(const Heap& after, Heap& before);

}  // namespace ghostheap::heapmap

#pragma once

#include "ghostheap/types/host.h"
#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// The constants of GC, and GC.latest_compact_info.
void DefineStatistics();

// The heap's figure of this name, as gh_gc_stat or else gh_gc_metric has it. It needs a VmLock.
uint64_t HeapFigure(const char* name);
uint64_t SlotsInUsedPages();

gh_gc_info LatestCollection();

// The Hashes of GC.latest_gc_info, for that collection, and of GC.latest_compact_info.
Value DescribeCollection(const gh_gc_info& info);
Value CompactionCounts();

}  // namespace ghostheap::gc_module

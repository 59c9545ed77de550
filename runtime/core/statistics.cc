#include "runtime/core/statistics.h"

#include <algorithm>

namespace ghostheap {
namespace {

uint64_t EdenPages(const Runtime& gc, PoolIndex pool) { return gc.heap.pool(pool).pages.size(); }

// Any pool can take a tomb page. It counts for the one that it last belonged to.
uint64_t TombPages(const Runtime& gc, PoolIndex pool) {
  uint64_t count = 0;
  for (PageIndex page : gc.heap.space().tomb()) count += gc.heap.PoolIndexOf(page) == pool ? 1 : 0;
  return count;
}

uint64_t AvailableSlots(const Runtime& gc) {
  uint64_t slots = 0;
  for (PoolIndex pool = 0; pool < kPoolCount; ++pool) {
    slots += (EdenPages(gc, pool) + TombPages(gc, pool)) * kPools[pool].slot_count;
  }
  return slots;
}

// The pools share these.
uint64_t AllocatablePages(const Runtime& gc) {
  const size_t room =
      gc.pacer.PageLimit() - std::min(gc.pacer.PageLimit(), gc.heap.in_use().size());
  return std::min<uint64_t>(gc.pacer.BytesUntilCollection(gc.caches.total_bytes()) / kPageBytes,
                            room);
}

uint64_t AllocatedPages(const Runtime& gc) {
  return gc.heap.in_use().size() + gc.heap.space().tomb().size();
}

#define GH_STATISTIC(key, expression)                                                          \
  Statistic {                                                                                  \
    key, []([[maybe_unused]] const Runtime& gc, [[maybe_unused]] PoolIndex pool) -> uint64_t { \
      return expression;                                                                       \
    }                                                                                          \
  }

constexpr Statistic kHeapStatistics[] = {
    GH_STATISTIC("count", gc.collector.counters().collections()),
    GH_STATISTIC("time", gc.collector.counters().total_pause_ns / 1'000'000),
    GH_STATISTIC("heap_allocated_pages", AllocatedPages(gc)),
    GH_STATISTIC("heap_sorted_length", gc.heap.space().range().bytes / kPageBytes),
    GH_STATISTIC("heap_allocatable_pages", AllocatablePages(gc)),
    GH_STATISTIC("heap_available_slots", AvailableSlots(gc)),
    GH_STATISTIC("heap_live_slots", gc.heap.Total().live),
    GH_STATISTIC("heap_free_slots", AvailableSlots(gc) - gc.heap.Total().live),
    GH_STATISTIC("heap_final_slots", gc.deferred.waiting()),
    GH_STATISTIC("heap_marked_slots", gc.collector.counters().marked_objects),
    GH_STATISTIC("heap_eden_pages", gc.heap.in_use().size()),
    GH_STATISTIC("heap_tomb_pages", gc.heap.space().tomb().size()),
    GH_STATISTIC("total_allocated_pages", gc.heap.space().total_allocated_pages()),
    GH_STATISTIC("total_freed_pages", gc.heap.space().total_freed_pages()),
    GH_STATISTIC("total_allocated_objects", gc.caches.total_objects()),
    GH_STATISTIC("total_freed_objects", gc.caches.total_objects() - gc.heap.Total().live),
    GH_STATISTIC("malloc_increase_bytes", gc.malloc_account.increase()),
    GH_STATISTIC("malloc_increase_bytes_limit", gc.pacer.malloc_limit()),
    GH_STATISTIC("minor_gc_count", gc.collector.counters().minor_collections),
    GH_STATISTIC("major_gc_count", gc.collector.counters().major_collections),
    GH_STATISTIC("compact_count", gc.compactor.count()),
    GH_STATISTIC("read_barrier_faults", gc.compactor.read_barrier_faults()),
    GH_STATISTIC("total_moved_objects", gc.compactor.mover().total_moved()),
    GH_STATISTIC("remembered_wb_unprotected_objects", gc.heap.Total().old_unprotected),
    GH_STATISTIC("remembered_wb_unprotected_objects_limit", gc.pacer.old_unprotected_limit()),
    GH_STATISTIC("old_objects", gc.heap.Total().old - gc.heap.Total().old_unprotected),
    GH_STATISTIC("old_objects_limit", gc.pacer.old_objects_limit()),
    GH_STATISTIC("oldmalloc_increase_bytes", gc.malloc_account.old_increase()),
    GH_STATISTIC("oldmalloc_increase_bytes_limit", gc.pacer.oldmalloc_limit()),
};

constexpr Statistic kPoolStatistics[] = {
    GH_STATISTIC("slot_size", kPools[pool].slot_size),
    GH_STATISTIC("heap_allocatable_pages", AllocatablePages(gc)),
    GH_STATISTIC("heap_eden_pages", EdenPages(gc, pool)),
    GH_STATISTIC("heap_eden_slots", EdenPages(gc, pool) * kPools[pool].slot_count),
    GH_STATISTIC("heap_tomb_pages", TombPages(gc, pool)),
    GH_STATISTIC("heap_tomb_slots", TombPages(gc, pool) * kPools[pool].slot_count),
    GH_STATISTIC("total_allocated_pages", gc.heap.pool(pool).total_allocated_pages),
    GH_STATISTIC("total_freed_pages", gc.heap.pool(pool).total_allocated_pages -
                                          EdenPages(gc, pool) - TombPages(gc, pool)),
    GH_STATISTIC("force_major_gc_count", gc.mutator.shortages(pool).forced_majors),
    GH_STATISTIC("force_incremental_marking_finish_count",
                 gc.mutator.shortages(pool).forced_marking_ends),
};

constexpr Statistic kMetrics[] = {
    GH_STATISTIC("total_time_ns", gc.collector.counters().total_pause_ns),
    GH_STATISTIC("longest_pause_ns", gc.collector.counters().longest_pause_ns),
    GH_STATISTIC("pause_count", gc.collector.counters().pauses),
    GH_STATISTIC("malloc_allocated_size", gc.malloc_account.bytes()),
    GH_STATISTIC("malloc_allocations", gc.malloc_account.blocks()),
    GH_STATISTIC("resident_page_bytes", gc.heap.space().resident_pages() * kPageBytes),
    GH_STATISTIC("live_slot_bytes", gc.heap.LiveBytes()),
    GH_STATISTIC("skipped_compactions", gc.compactor.skipped_count()),
    GH_STATISTIC("last_object_id", gc.ids.last_id()),
    GH_STATISTIC("heap_address", gc.heap.space().range().begin),
    GH_STATISTIC("heap_reserved_bytes", gc.heap.space().reserved_bytes()),
    GH_STATISTIC("page_bytes", kPageBytes),
    GH_STATISTIC("page_bitmap_bytes", sizeof(PageBits)),
    GH_STATISTIC("bitmap_count", Bitmaps::kCount),
    GH_STATISTIC("old_age", kOldAge),
    GH_STATISTIC("weak_references", gc.marker.weak_references().seen),
    GH_STATISTIC("retained_weak_references", gc.marker.weak_references().retained),
};

constexpr Statistic kPoolMetrics[] = {
    GH_STATISTIC("live_objects", gc.heap.pool(pool).census.live),
    GH_STATISTIC("total_objects", gc.heap.pool(pool).total_objects),
};

#undef GH_STATISTIC

}  // namespace

std::span<const Statistic> HeapStatistics() { return kHeapStatistics; }
std::span<const Statistic> PoolStatistics() { return kPoolStatistics; }
std::span<const Statistic> Metrics() { return kMetrics; }
std::span<const Statistic> PoolMetrics() { return kPoolMetrics; }

}  // namespace ghostheap

/* Statistics, by key. The keys are those of Ruby's GC module; later versions may add more. */
#ifndef GHOSTHEAP_STAT_H_
#define GHOSTHEAP_STAT_H_

#include "ghostheap/types/host.h"

/* The number of collections so far. */
GH_API uint64_t gh_gc_count(void);

/* The keys of GC.stat, in its order. gh_gc_stat_key gives NULL past the last. */
GH_API gh_status gh_gc_stat(const char* key, uint64_t* value);
GH_API const char* gh_gc_stat_key(size_t index);

/* The keys of GC.stat_heap, for a pool below GH_POOL_COUNT. */
GH_API gh_status gh_gc_stat_heap(size_t pool, const char* key, uint64_t* value);
GH_API const char* gh_gc_stat_heap_key(size_t index);

/* Figures that GC.stat lacks: total_time_ns, longest_pause_ns, pause_count, malloc_allocated_size,
 * malloc_allocations, resident_page_bytes, live_slot_bytes, skipped_compactions, last_object_id,
 * heap_address, heap_reserved_bytes, page_bytes, page_bitmap_bytes, bitmap_count, old_age,
 * weak_references and retained_weak_references. */
GH_API gh_status gh_gc_metric(const char* key, uint64_t* value);
GH_API const char* gh_gc_metric_key(size_t index);

/* Figures of one pool: live_objects, and total_objects, which counts those that moved into it too.
 */
GH_API gh_status gh_gc_pool_metric(size_t pool, const char* key, uint64_t* value);

/* Set info->size first. */
GH_API void gh_gc_latest_gc_info(gh_gc_info* info);
GH_API gh_status gh_gc_latest_compact_info(uint32_t category, gh_compact_info* info);

#endif /* GHOSTHEAP_STAT_H_ */

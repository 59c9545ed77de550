// Hands out the free slots of one page per pool, as runs that are bumped through inline.
//
// When the cache takes a page it sets the live bit of every slot, so that allocation touches no
// bitmap. Flush gives the unused slots back; whatever needs exact bitmaps calls it first.
#pragma once

#include <array>

#include "ghostheap/types/layout.h"
#include "runtime/heap/heap.h"

namespace ghostheap {

struct AllocationTotals {
  uint64_t objects = 0;
  uint64_t bytes = 0;
};

class AllocationCache {
 public:
  AllocationCache(Heap& heap, AllocationTotals& totals, gh_free_run* inline_runs)
      : heap_(heap), totals_(totals), inline_runs_(inline_runs), runs_(inline_runs) {}

  // With this off, the inline runs stay empty and each allocation reaches the library.
  void AllowInline(bool allowed);

  // A slot of the pool's current page, or GH_NULL.
  gh_value TakeSlot(PoolIndex pool) {
    gh_free_run& run = runs_[pool];
    if (run.next == run.end && !AdvanceRun(pool)) return GH_NULL;
    const gh_value slot = run.next;
    run.next += kPools[pool].slot_size;
    return slot;
  }

  // Goes on to a page with free slots. It adds one only if fewer than `page_limit` are in use.
  bool TakePage(PoolIndex pool, size_t page_limit);

  void Flush(PoolIndex pool);
  void Flush();

  // Whether this cache has yet to hand out the slot.
  bool IsUnused(gh_value slot) const;

 private:
  struct Cursor {
    bool has_page = false;
    PageIndex page = 0;
    size_t granule = 0;  // where the search for the next run starts
    PageBits free{};     // both as they were when the page was taken
    PageBits occupied{};
  };

  bool AdvanceRun(PoolIndex pool);

  Heap& heap_;
  AllocationTotals& totals_;
  gh_free_run* const inline_runs_;
  gh_free_run* runs_;
  std::array<gh_free_run, kPoolCount> private_runs_{};
  std::array<Cursor, kPoolCount> cursors_;
};

}  // namespace ghostheap

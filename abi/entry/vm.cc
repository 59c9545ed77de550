#include "ghostheap/vm.h"

#include "abi/entry/access.h"

namespace ghostheap::abi {

GH_API gh_status gh_layout_bind(gh_layout_id layout, uint32_t tag) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.RequireOutsideCollector(__func__);
  if (runtime.caches.total_objects() != 0 && runtime.layouts.IsBound(tag)) {
    return Fail(GH_WRONG_STATE, "the tag has a layout already, and objects have been made");
  }
  return runtime.layouts.Bind(layout, tag);
}

GH_API gh_cache* gh_cache_new(void) { return Locked(__func__).caches.Add(); }

GH_API void gh_cache_free(gh_cache* cache) {
  if (!Locked(__func__).caches.Remove(cache)) Misuse(__func__, "this is no cache of the heap");
}

GH_API gh_value gh_cache_refill(gh_cache* cache, size_t pool) {
  RequireNonNull(__func__, cache, "the cache is NULL");
  if (pool >= kPoolCount) Misuse(__func__, "there is no such pool");
  return Locked(__func__).mutator.TakeSlot(__func__, Caches::Of(*cache),
                                           static_cast<PoolIndex>(pool));
}

GH_API size_t gh_slot_size(gh_value slot) { return Locked(__func__).heap.SlotSize(slot); }

GH_API size_t gh_gc_poll_memory(void) {
  Runtime& runtime = Locked(__func__);
  runtime.malloc_account.Settle();
  if (!runtime.collector.frozen()) runtime.mutator.PollMemory(__func__);
  return runtime.pacer.MallocBytesUntilCollection();
}

GH_API void gh_gc_finish(void) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.RequireCanCollect(__func__);
  runtime.collector.FinishCycle(__func__);
  runtime.mutator.OfferDeferredWork();
}

GH_API bool gh_gc_disable_at_once(void) { return Locked(__func__).mutator.DisableAtOnce(); }

GH_API void gh_object_keep_slot(gh_value object) {
  if (!Locked(__func__).sweeper.Keep(object)) {
    Misuse(__func__, "called outside the object's `free` callback");
  }
}

GH_API void gh_walk_start(gh_walk* walk) {
  RequireNonNull(__func__, walk, "the walk is NULL");
  const AddressRange pages = Locked(__func__).heap.space().range();
  *walk = {GH_NULL, 0, false, false, pages.begin, pages.begin + pages.bytes};
}

GH_API bool gh_walk_next(gh_walk* walk) {
  RequireNonNull(__func__, walk, "the walk is NULL");
  const Runtime& runtime = Locked(__func__);
  const Heap& heap = runtime.heap;
  walk->slot = heap.SlotFrom(walk->next, walk->end);
  if (walk->slot == GH_NULL) return false;
  walk->slot_size = heap.SlotSize(walk->slot);
  walk->next = walk->slot + walk->slot_size;
  walk->is_object = runtime.IsLive(walk->slot);
  walk->is_free = (!heap.IsAllocated(walk->slot) || runtime.caches.IsUnused(walk->slot)) &&
                  !heap.withheld().Contains(heap.space().PageOf(walk->slot));
  return true;
}

GH_API void gh_gc_after_fork(void) { Locked(__func__).AfterFork(); }

}  // namespace ghostheap::abi

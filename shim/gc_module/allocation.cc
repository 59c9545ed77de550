// Making objects, and the barriers of stores into them.

#include "ghostheap/ghostheap.h"
#include "ghostheap/vm.h"
#include "shim/gc_module/heap_limit.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

[[gnu::noinline]] Value Refill(gh_cache* cache, size_t pool) {
  const Value slot = Holding<VmLock>([&] { return gh_cache_refill(cache, pool); });
  if (slot == GH_NULL) RaiseHeapIsFull();
  return slot;
}

[[gnu::noinline]] void Unprotect(Value object) {
  const BriefLock lock;
  gh_gc_writebarrier_unprotect(object);
}

}  // namespace

GH_COLLECTOR_ENTRY void* rb_gc_impl_ractor_cache_alloc(void* /*objspace*/, void* /*ractor*/) {
  static bool has_main_ractor = false;
  if (has_main_ractor) has_ractors = true;
  has_main_ractor = true;
  return Holding<BriefLock>(gh_cache_new);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_ractor_cache_free(void* /*objspace*/, void* cache) {
  const BriefLock lock;
  gh_cache_free(static_cast<gh_cache*>(cache));
}

GH_COLLECTOR_ENTRY Value rb_gc_impl_new_obj(void* /*objspace*/, void* cache, Value klass,
                                            Value flags, Value first, Value second, Value third,
                                            bool is_protected, size_t bytes) {
  const size_t pool = gh_pool_for(bytes);
  Value object = gh_cache_take(static_cast<gh_cache*>(cache), pool);
  if (object == GH_NULL) [[unlikely]] {
    object = Refill(static_cast<gh_cache*>(cache), pool);
  }
  SlotOf(object) = {flags, klass, {first, second, third}};
  if (!is_protected) [[unlikely]] {
    Unprotect(object);
  }
  return object;
}

GH_COLLECTOR_ENTRY size_t* rb_gc_impl_heap_sizes(void* /*objspace*/) {
  static std::array<size_t, GH_POOL_COUNT + 1> sizes;  // 0 ends them
  for (size_t pool = 0; pool < GH_POOL_COUNT; ++pool)
    sizes[pool] = size_t{GH_MIN_SLOT_SIZE} << pool;
  return sizes.data();
}

GH_COLLECTOR_ENTRY size_t rb_gc_impl_heap_id_for_size(void* /*objspace*/, size_t bytes) {
  return gh_pool_for(bytes);
}

GH_COLLECTOR_ENTRY bool rb_gc_impl_size_allocatable_p(size_t bytes) {
  return bytes <= GH_MAX_SLOT_SIZE;
}

GH_COLLECTOR_ENTRY size_t rb_gc_impl_obj_slot_size(Value object) { return gh_slot_size(object); }

GH_COLLECTOR_ENTRY void rb_gc_impl_writebarrier(void* /*objspace*/, Value parent, Value child) {
  if (!gh_gc_needs_barrier(parent)) return;
  const BriefLock lock;
  gh_gc_writebarrier_slow(parent, child);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_writebarrier_remember(void* /*objspace*/, Value object) {
  if (!gh_gc_needs_barrier(object)) return;
  const BriefLock lock;
  gh_gc_writebarrier_remember(object);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_writebarrier_unprotect(void* /*objspace*/, Value object) {
  Unprotect(object);
}

}  // namespace ghostheap::gc_module

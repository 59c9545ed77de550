/* For a host with a virtual machine of its own, which sets GH_HOST_OWNS_THREADS. Such a host lets
 * one thread at a time call the library, and marks its stacks from a root set. docs/abi.md has the
 * whole. */
#ifndef GHOSTHEAP_VM_H_
#define GHOSTHEAP_VM_H_

#include "ghostheap/types/host.h"
#include "ghostheap/types/layout.h"

/* From now on, the objects for which (header & gh_host.tag_mask) == tag have this layout. */
GH_API gh_status gh_layout_bind(gh_layout_id layout, uint32_t tag);

/* Makes a cache for one mutator. Freeing it gives its unused slots back. */
GH_API gh_cache* gh_cache_new(void);
GH_API void gh_cache_free(gh_cache* cache);

/* The pool of the smallest slots that hold so many bytes, which are at most GH_MAX_SLOT_SIZE. */
static inline size_t gh_pool_for(size_t bytes) {
  const size_t units = (bytes - (bytes != 0)) / GH_MIN_SLOT_SIZE;
  return units == 0 ? 0 : (size_t)(64 - __builtin_clzll(units));
}

/* A slot of that pool, or GH_NULL if gh_cache_refill must be asked. Only the cache's mutator may
 * call this, and it needs no lock. The slot holds old bytes, and must be an object before the
 * mutator next calls the library or can be stopped. It is protected, and has no `free` unless its
 * layout has GH_LAYOUT_FREE_UNLESS_PLAIN. */
static inline gh_value gh_cache_take(gh_cache* cache, size_t pool) {
  gh_free_run* run = &cache->runs[pool];
  const gh_value slot = run->next;
  if (__builtin_expect(slot == run->end, 0)) return GH_NULL;
  run->next = slot + ((size_t)GH_MIN_SLOT_SIZE << pool);
  return slot;
}

/* The same, but it may collect. When memory has run out it is like gh_alloc. */
GH_API gh_value gh_cache_refill(gh_cache* cache, size_t pool);

/* The size of a slot that a cache or a walk has given, whether it holds an object or not. It needs
 * no lock, and checks nothing. */
GH_API size_t gh_slot_size(gh_value slot);

/* Does what is due for the native memory that has been counted, or under stress, and returns how
 * many more bytes may be counted before anything is. The library cannot know whether a caller of
 * gh_malloc has the host's lock, so there it never collects. */
GH_API size_t gh_gc_poll_memory(void);

/* Finishes the collection under way, if there is one. */
GH_API void gh_gc_finish(void);

/* gh_gc_disable, but the collection under way stays unfinished. */
GH_API bool gh_gc_disable_at_once(void);

/* From a layout's `free`: the slot stays where it is, as an object that has survived this
 * collection and has no id. It lives on for as long as it is marked, so its header must name a
 * fitting layout. */
GH_API void gh_object_keep_slot(gh_value object);

/* A walk over the slots, by address. It holds nothing, so between two steps the host may allocate,
 * collect or leave by longjmp. An object that is made or moved meanwhile may be met or not, or
 * twice. */
GH_API void gh_walk_start(gh_walk* walk);
/* Fills in the walk's next slot. False at the end. */
GH_API bool gh_walk_next(gh_walk* walk);

/* In a forked child: has it allocate in fresh pages, so that those of its parent stay shared. */
GH_API void gh_gc_after_fork(void);

#endif /* GHOSTHEAP_VM_H_ */

/* Allocating objects, storing references into them, their ids and their finalizers. */
#ifndef GHOSTHEAP_OBJECT_H_
#define GHOSTHEAP_OBJECT_H_

#include "ghostheap/types/host.h"
#include "ghostheap/types/layout.h"

GH_API gh_fast_path_state gh_fast_paths;

/* Copies the layout. Returns 0 if it is invalid; gh_last_error says why. */
GH_API gh_layout_id gh_layout_register(const gh_layout* layout);

/* gh_alloc as a function, for callers that cannot use C's inline functions. */
GH_API gh_value gh_alloc_slow(gh_layout_id layout, uint32_t flags, size_t bytes);

/* Allocates an object of `bytes` (header included, at most GH_MAX_SLOT_SIZE) with the host's
 * `flags`. The rest of its slot is zero. It may collect. When memory has run out and the host's
 * hook returns, the result is GH_NULL.
 *
 * Stores into the new object need no barrier until the next call that may collect. */
static inline gh_value gh_alloc(gh_layout_id layout, uint32_t flags, size_t bytes) {
  size_t pool = 0;
  size_t slot_size = GH_MIN_SLOT_SIZE;
  if (bytes > GH_MAX_SLOT_SIZE || (layout & GH_LAYOUT_ID_OUT_OF_LINE)) {
    return gh_alloc_slow(layout, flags, bytes);
  }
  for (; slot_size < bytes; slot_size *= 2) ++pool;
  {
    gh_free_run* run = &gh_fast_paths.runs[pool];
    const gh_value object = run->next;
    if (__builtin_expect(object == run->end, 0)) return gh_alloc_slow(layout, flags, bytes);
    run->next = object + slot_size;
    *(gh_header*)object = (gh_header)layout << 32 | flags;
    __builtin_memset((gh_header*)object + 1, 0, slot_size - sizeof(gh_header));
    return object;
  }
}

static inline gh_layout_id gh_object_layout(gh_value object) {
  return (gh_layout_id)(*(const gh_header*)object >> 32);
}

/* Changes how an object is traced, but not whether it is protected or needs freeing. Any reference
 * that it gains by this needs a barrier. */
static inline void gh_object_set_layout(gh_value object, gh_layout_id layout) {
  *(gh_header*)object = (gh_header)layout << 32 | (uint32_t) * (const gh_header*)object;
}

/* Whether the layout's `free` is called when this object dies. */
GH_API void gh_object_set_needs_free(gh_value object, bool needs_free);

GH_API size_t gh_object_slot_size(gh_value object);

/* The slot's size plus what the layout's external_size and dsize report. */
GH_API size_t gh_object_memsize(gh_value object);

/* gh_gc_writebarrier as a function. */
GH_API void gh_gc_writebarrier_slow(gh_value parent, gh_value child);

/* Whether a store into the object may concern the collector. It needs no lock. */
static inline bool gh_gc_needs_barrier(gh_value parent) {
  const uint64_t word = *(const uint64_t*)(gh_fast_paths.barrier_bits + parent / 2048 * 8);
  return ((word >> (parent / 32 % 64) | gh_fast_paths.barrier_forced) & 1) != 0;
}

/* Announces that the object `parent`, or native memory that it marks, now refers to `child`.
 * It never collects. */
static inline void gh_gc_writebarrier(gh_value parent, gh_value child) {
  if (gh_gc_needs_barrier(parent) && !GH_IS_IMMEDIATE(child))
    gh_gc_writebarrier_slow(parent, child);
}

/* Stores a reference and announces it. */
static inline void gh_obj_write(gh_value parent, gh_value* slot, gh_value child) {
  *slot = child;
  gh_gc_writebarrier(parent, child);
}

/* Announces that any of the object's references may have changed, as after a bulk copy. */
GH_API void gh_gc_writebarrier_remember(gh_value object);

/* From now on, stores into the object need no barrier. */
GH_API void gh_gc_writebarrier_unprotect(gh_value object);

/* A number from 1 up that stays with the object when it moves and is never used again. */
GH_API uint64_t gh_object_id(gh_value object);

/* GH_NULL if the object has died or the id was never given out. */
GH_API gh_value gh_object_from_id(uint64_t id);

/* Adds a finalizer, which runs as deferred work after the object has died. `argument` is a root
 * until then, so it must not lead to the object. */
GH_API void gh_define_finalizer(gh_value object, gh_finalizer finalizer, gh_value argument,
                                void* context);
GH_API void gh_undefine_finalizers(gh_value object);
GH_API void gh_copy_finalizers(gh_value to, gh_value from);

#endif /* GHOSTHEAP_OBJECT_H_ */

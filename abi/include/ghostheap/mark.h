/* Telling the collector about references: from marking callbacks, and as roots.
 *
 * The stacks and registers of attached threads are roots already. Whatever they point at or into
 * is kept and pinned. */
#ifndef GHOSTHEAP_MARK_H_
#define GHOSTHEAP_MARK_H_

#include "ghostheap/types/host.h"

/* For marking callbacks. Immediates are ignored, and any other non-object is misuse. */

/* Keeps the object alive and where it is. */
GH_API void gh_gc_mark(gh_value value);

/* Keeps the object alive. It may move, so the updating callback must call gh_gc_location. */
GH_API void gh_gc_mark_no_pin(gh_value value);
GH_API void gh_gc_mark_range_no_pin(const gh_value* begin, const gh_value* end);

/* Like gh_gc_mark, for words that may be anything. */
GH_API void gh_gc_mark_maybe(gh_value word);
GH_API void gh_gc_mark_locations(const gh_value* begin, const gh_value* end);

/* Does not keep the object alive: *slot becomes the host's cleared_reference when it dies. In all
 * else the reference is like one given to gh_gc_mark_no_pin, so it needs the barrier and
 * gh_gc_location. */
GH_API void gh_gc_mark_weak(gh_value* slot);

/* For updating callbacks: where the object is now. Any other word is returned as it is. */
GH_API gh_value gh_gc_location(gh_value value);

/* False for an object that the latest marking left for dead, and for any other word that is not an
 * object. True for immediates. */
GH_API bool gh_gc_is_live(gh_value value);

/* Whatever *address points at or into at each collection is kept and pinned. Registrations of one
 * address are counted. Neither call collects. */
GH_API void gh_gc_register_address(gh_value* address);
GH_API void gh_gc_unregister_address(gh_value* address);

/* Keeps and pins the object for good. */
GH_API void gh_gc_register_mark_object(gh_value object);

/* A weak reference: *address follows its object's moves and is cleared when it dies. */
GH_API void gh_gc_register_weak_address(gh_value* address);
GH_API void gh_gc_unregister_weak_address(gh_value* address);

/* Copies the root set, and returns a handle that is never 0. */
GH_API uint64_t gh_gc_add_root_set(const gh_root_set* roots);
GH_API void gh_gc_remove_root_set(uint64_t handle);

/* Keeps a local variable's object on the stack up to this point, while only a pointer to memory
 * that it owns is in use. */
#define GH_GC_GUARD(variable) __asm__ volatile("" : : "m"(variable) : "memory")

#endif /* GHOSTHEAP_MARK_H_ */

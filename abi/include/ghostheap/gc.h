/* Running, checking and watching collections. */
#ifndef GHOSTHEAP_GC_H_
#define GHOSTHEAP_GC_H_

#include "ghostheap/types/host.h"

/* Finishes any collection under way and starts one with these GH_GC_ options, even if collections
 * are disabled. */
GH_API void gh_gc_start(uint32_t options);

/* A full collection: gh_gc_start(GH_GC_DEFAULT). */
GH_API void gh_gc(void);

/* A full collection that also compacts and returns the emptied pages to the OS. */
GH_API void gh_gc_compact(void);

/* Does one pause's worth of the collection under way, as in idle time. True if more remains. */
GH_API bool gh_gc_step(void);

/* Switch automatic collections. Each returns true if they were disabled before. Disabling finishes
 * the collection under way. */
GH_API bool gh_gc_enable(void);
GH_API bool gh_gc_disable(void);

/* True inside the collector, that is, in its callbacks. */
GH_API bool gh_during_gc(void);

/* Queues a call as deferred work. A `free` callback uses it for what cannot run in the sweep. */
GH_API void gh_gc_defer(gh_function function, void* argument);

/* Runs the waiting deferred frees and finalizers. Does nothing inside one or in the collector. */
GH_API void gh_gc_run_deferred(void);

/* Visits each live object. The function may allocate; automatic collections wait until the walk has
 * ended, and new objects may be visited or not. It must not collect or leave by longjmp. */
GH_API void gh_gc_each_object(gh_object_function function, void* context);

/* The verifiers pass each fault to `report`, or print it if that is NULL, and then return
 * GH_INCONSISTENT. They follow no bad reference. */

/* Checks that every reference leads to an object, that the barriers have announced what they must,
 * and that the collector's own tables agree. It does not advance the collection under way. */
GH_API gh_status gh_gc_verify_internal_consistency(gh_problem_function report, void* context);

/* Compacts with these GH_VERIFY_ options, and finds each marked reference that was left pointing at
 * a vacated slot. Such objects move back, so the heap stays usable. */
GH_API gh_status gh_gc_verify_compaction_references(uint32_t options, gh_problem_function report,
                                                    void* context);

/* Calls the listener for each of these GH_EVENT_ kinds, and returns a handle that is never 0.
 * Both may be called before gh_init, and listeners outlast gh_shutdown. Listening to allocations or
 * barriers turns off their inline paths. */
GH_API uint64_t gh_gc_add_listener(uint32_t kinds, gh_listener listener, void* context);
GH_API void gh_gc_remove_listener(uint64_t handle);

#endif /* GHOSTHEAP_GC_H_ */

/* Starting and stopping the heap, its settings, and accounted native memory. */
#ifndef GHOSTHEAP_HEAP_H_
#define GHOSTHEAP_HEAP_H_

#include "ghostheap/types/host.h"

/* Creates the process's heap and attaches the calling thread, which then holds the heap lock.
 * `host` is copied and may be NULL. Each setting is read from GHOSTHEAP_<NAME> in the environment;
 * a bad value fails the call. */
GH_API gh_status gh_init(const gh_host* host);

/* Runs all finalizers, frees all objects and releases the heap. Other threads must have detached.
 * gh_init may be called again. */
GH_API void gh_shutdown(void);

/* Runs all finalizers and the dfree of every wrapped struct, as a runtime does at exit. The objects
 * remain, wrapping NULL. */
GH_API void gh_finalize_all(void);

/* These three may be called at any time, from any thread. */
GH_API bool gh_is_initialized(void);
GH_API const char* gh_version(void);
GH_API const char* gh_last_error(void); /* the cause of this thread's latest failure */

/* Settings, by name. Switches are 0 or 1.
 *
 *   generational, incremental, lazy_sweep   on by default
 *   auto_compact         compact in every major collection; off by default
 *   stress               GH_STRESS_ bits
 *   measure_total_time   on by default
 *   heap_limit           most bytes of object pages; 0 for no limit
 *   pause_budget_us      the length that a pause aims to stay under
 *
 * docs/abi.md lists the rest. An unknown name or a value out of range is refused. */
GH_API gh_status gh_config_set(const char* name, uint64_t value);
GH_API gh_status gh_config_get(const char* name, uint64_t* value);
GH_API const char* gh_config_name(size_t index); /* NULL past the last */

/* The C library's allocator, with the bytes counted towards the next collection. Any but gh_free
 * may collect, unless called inside the collector or without the lock; both are allowed. Where they
 * may collect, a failure makes them do so, retry and then call the host's out_of_memory. Blocks are
 * malloc's own, so free and gh_free can be mixed at the cost of the counters' precision. */
GH_API void* gh_malloc(size_t bytes);
GH_API void* gh_calloc(size_t count, size_t bytes);
GH_API void* gh_realloc(void* block, size_t bytes);
GH_API void gh_free(void* block);

/* Counts memory that was allocated (positive) or released by other means. It never collects. */
GH_API void gh_gc_adjust_memory_usage(ptrdiff_t bytes);

#endif /* GHOSTHEAP_HEAP_H_ */

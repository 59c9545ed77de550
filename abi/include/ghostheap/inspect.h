/* For tools, such as verifiers and heap dumps. These calls need the heap lock, never collect unless
 * they say so, and also work in the callbacks of gh_move_options. See also gh_gc_each_object and
 * gh_gc_add_listener in gc.h, and the heap's geometry in gh_gc_metric. */
#ifndef GHOSTHEAP_INSPECT_H_
#define GHOSTHEAP_INSPECT_H_

#include "ghostheap/types/host.h"
#include "ghostheap/types/tool.h"

/* Installs a copy of the hooks, or removes them if NULL. May be called before gh_init. */
GH_API void gh_inspect_set_tool(const gh_tool* tool);

/* Whether the word is the address of a live object. Constant time, for any word. */
GH_API bool gh_inspect_is_object(gh_value word);

/* The live object whose slot contains the address, or GH_NULL. */
GH_API gh_value gh_inspect_object_containing(uintptr_t address);

/* Whether the word is the address of a slot that holds no live object. */
GH_API bool gh_inspect_is_free_slot(gh_value word);

/* Set the result's `size` first. False if the value is not an object. Garbage that is not freed yet
 * still counts for gh_inspect_object, as during GH_EVENT_FREE. `options` is 0 or GH_INSPECT_SIZE.
 */
GH_API bool gh_inspect_object(gh_value object, uint32_t options, gh_object_info* info);
GH_API bool gh_inspect_describe(gh_value object, gh_description* description);

/* Visits the pages in use, by address. */
GH_API void gh_inspect_each_page(gh_page_function function, void* context);

/* Visits an object's references, by running its marking callbacks. The function runs after them,
 * may inspect further, and must not allocate objects. */
GH_API void gh_inspect_each_reference(gh_value object, gh_edge_function function, void* context);

/* Visits the roots likewise. `options` is 0 or GH_INSPECT_FRAMES. Inside a pause, the calling
 * thread's stack is scanned from where the pause began, so the tool's callbacks add no roots. */
GH_API void gh_inspect_each_root(uint32_t options, gh_edge_function function, void* context);

/* Visits every root and reference that leads directly to the object. It walks the whole heap. */
GH_API void gh_inspect_each_holder(gh_value object, gh_edge_function function, void* context);

/* Runs a full collection that moves every movable object to a fresh page. GH_OUT_OF_MEMORY if some
 * had to stay for lack of pages; GH_WRONG_STATE inside the collector or a heap walk. It leaves
 * deferred work waiting, and is not held to the heap limit. */
GH_API gh_status gh_inspect_move_all(const gh_move_options* options);

/* From after_mark or before_move: keeps the object in place this time, without keeping it alive. */
GH_API void gh_inspect_pin(gh_value object);

/* Where the object that left this quarantined slot is now. GH_NULL if that is not known. */
GH_API gh_value gh_inspect_moved_to(gh_value old_address);

#endif /* GHOSTHEAP_INSPECT_H_ */

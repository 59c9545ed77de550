/* Objects that wrap native structs. */
#ifndef GHOSTHEAP_DATA_H_
#define GHOSTHEAP_DATA_H_

#include "ghostheap/types/layout.h"

/* Wraps `data`, which may be NULL and may be replaced later through GH_DATA_PTR. The allocation may
 * collect, and nothing marks the struct's references until it returns. */
GH_API gh_value gh_data_wrap(const gh_data_type* type, void* data);

/* Wraps a new zeroed struct from gh_calloc. GH_NULL if memory has run out. */
GH_API gh_value gh_data_make(const gh_data_type* type, size_t bytes);

/* The struct, or NULL if the value does not wrap this type or one derived from it. */
GH_API void* gh_data_get(gh_value object, const gh_data_type* type);

#define GH_DATA_PTR(object) (((gh_data*)(object))->data)

/* For hosts with classes. `layout` has GH_LAYOUT_WRAPS_DATA. An untyped object is unprotected, and
 * its dfree is deferred. */
GH_API gh_value gh_data_typed_object_wrap(gh_layout_id layout, uint32_t flags, gh_value klass,
                                          void* data, const gh_data_type* type);
GH_API gh_value gh_data_object_wrap(gh_layout_id layout, uint32_t flags, gh_value klass, void* data,
                                    gh_function dmark, gh_function dfree);

#endif /* GHOSTHEAP_DATA_H_ */

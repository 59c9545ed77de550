#pragma once

// What the host needs from CRuby beyond its headers. The objspace extension uses the same
// functions. They are weak, so that a Ruby without one is refused by name and does not crash.

#include <ruby.h>
#include <ruby/debug.h>
#include <ruby/version.h>
#include <ruby/vm.h>

#include <string_view>

#include "absl/functional/function_ref.h"

extern "C" {
__attribute__((weak)) void rb_objspace_each_objects(int (*visit)(void* begin, void* end,
                                                                 size_t stride, void* context),
                                                    void* context);
__attribute__((weak)) void rb_objspace_reachable_objects_from(VALUE object,
                                                              void (*visit)(VALUE, void* context),
                                                              void* context);
__attribute__((weak)) void rb_objspace_reachable_objects_from_root(
    void (*visit)(const char* category, VALUE, void* context), void* context);
__attribute__((weak)) size_t rb_obj_gc_flags(VALUE object, ID* flags, size_t capacity);

// These are optional.
__attribute__((weak)) int rb_objspace_markable_object_p(VALUE word);
__attribute__((weak)) int ruby_thread_has_gvl_p();
}

namespace ghostheap::verify {

// Visits the interpreter's roots, each with the name of its group, such as "vm".
inline void EachCRubyRoot(absl::FunctionRef<void(std::string_view category, VALUE)> visit) {
  rb_objspace_reachable_objects_from_root(
      [](const char* category, VALUE object, void* context) {
        (*static_cast<decltype(visit)*>(context))(category, object);
      },
      &visit);
}

// The name of a required function that this Ruby lacks, or null.
inline const char* MissingInternal() {
  if (rb_objspace_each_objects == nullptr) return "rb_objspace_each_objects";
  if (rb_objspace_reachable_objects_from == nullptr) return "rb_objspace_reachable_objects_from";
  if (rb_objspace_reachable_objects_from_root == nullptr) {
    return "rb_objspace_reachable_objects_from_root";
  }
  return rb_obj_gc_flags == nullptr ? "rb_obj_gc_flags" : nullptr;
}

}  // namespace ghostheap::verify

// Objects and native memory on ghostheap's heap.
//
// Word 0 of an object holds Ruby's flags in its low half and the collector's layout id in its high
// half, so flags are changed with |= and &=, never assigned. Word 1 is the class.
#pragma once

#include <cstddef>
#include <cstdint>

#include "ghostheap/ghostheap.h"
#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// Starts a layout that traces the class and any instance variables. A family adds its own
// references, runs and callbacks, and passes the result to RegisterLayout. One that replaces `mark`
// calls MarkGenericVariables from its own.
// One that points into its own slot repairs the pointer in `moved`.
gh_layout BuiltInLayout(const char* name, ruby_value_type type);
gh_layout_id RegisterLayout(const gh_layout& layout);

// The instance variables of an object with FL_EXIVAR, which are kept in a side table.
void MarkGenericVariables(VALUE object);

// The rest of the slot is zero, which reads as Qfalse. It may collect or raise NoMemoryError.
inline VALUE NewObject(gh_layout_id layout, VALUE flags, VALUE klass,
                       size_t bytes = GH_MIN_SLOT_SIZE) {
  const VALUE object = gh_alloc(layout, static_cast<uint32_t>(flags), bytes);
  As<VALUE>(object)[1] = klass;
  return object;
}

// The size of the slot that NewObject takes for `bytes`, which is at most GH_MAX_SLOT_SIZE.
constexpr size_t SlotSizeFor(size_t bytes) {
  size_t size = GH_MIN_SLOT_SIZE;
  while (size < bytes) size *= 2;
  return size;
}

// Every store of a reference into an object goes through one of these, unless nothing has been
// allocated since the object itself.
inline void Write(VALUE parent, VALUE& slot, VALUE child) { gh_obj_write(parent, &slot, child); }
inline void Written(VALUE parent, VALUE child) { gh_gc_writebarrier(parent, child); }
inline void WrittenMany(VALUE parent) { gh_gc_writebarrier_remember(parent); }

inline void SetClass(VALUE object, VALUE klass) { Write(object, As<VALUE>(object)[1], klass); }

// The shim's own buffers come from gh_malloc and gh_realloc, which may collect or raise
// NoMemoryError, and go back through gh_free. ruby_xmalloc and its relatives are only for memory
// that an extension will own: tools tell the two apart by that.

// Marks or updates references, so that one function can describe them for both purposes.
class Tracer {
 public:
  static Tracer Marking() { return Tracer(false); }
  static Tracer Updating() { return Tracer(true); }

  void operator()(VALUE& reference) const {
    if (GH_IS_IMMEDIATE(reference)) return;
    if (updating_) {
      reference = gh_gc_location(reference);
    } else {
      gh_gc_mark_no_pin(reference);
    }
  }

  // A word that may or may not be a reference, which is therefore pinned.
  void Ambiguous(VALUE word) const {
    if (!updating_) gh_gc_mark_maybe(word);
  }

 private:
  explicit Tracer(bool updating) : updating_(updating) {}

  bool updating_;
};

// Makes the references that `kTrace` visits movable roots.
template <void (*kTrace)(Tracer)>
void AddRoots(const char* name) {
  gh_root_set roots{};
  roots.size = sizeof(roots);
  roots.name = name;
  roots.mark = [](void*) { kTrace(Tracer::Marking()); };
  roots.update = [](void*) { kTrace(Tracer::Updating()); };
  gh_gc_add_root_set(&roots);
}

// Deferred frees and finalizers wait for a point where any Ruby method may run.
extern bool deferred_work_waiting;
void RunDeferredWork();

inline void SafePoint() {
  if (deferred_work_waiting) [[unlikely]] {
    RunDeferredWork();
  }
}

}  // namespace ghostheap::shim

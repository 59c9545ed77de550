// Walks over the heap. Their callbacks may allocate, collect and raise, so each slot is looked up
// as its turn comes, and no frame here has a destructor.

#include "shim/gc_module/walks.h"

#include <algorithm>

#include "ghostheap/vm.h"
#include "shim/gc_module/control.h"
#include "shim/gc_module/layouts.h"
#include "shim/gc_module/parameters.h"
#include "shim/gc_module/statistics.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

gh_walk StartWalk() {
  const VmLock lock;
  if (!gh_during_gc()) gh_gc_finish();
  gh_walk walk;
  gh_walk_start(&walk);
  return walk;
}

bool Advance(gh_walk& walk) {
  const BriefLock lock;
  return gh_walk_next(&walk);
}

// Under torture the first collection in a callback would move all objects out of the walk's way.
// The buffer pins them for as long as its owner is on the stack, however the walk ends.
void PinEverything(volatile Value& owner) {
  const VmLock lock;
  const bool was_enabled = AreCollectionsEnabled();
  DisableCollections();
  const size_t room = HeapFigure("heap_live_slots") + 1;
  auto* pins =
      static_cast<Value*>(rb_alloc_tmp_buffer(&owner, static_cast<long>(room * sizeof(Value))));
  std::fill_n(pins, room, kFalse);
  size_t count = 0;
  EachObject([&](Value object) {
    if (object != owner && count < room) pins[count++] = object;
  });
  if (was_enabled) EnableCollections();
}

}  // namespace

void EachObject(absl::FunctionRef<void(Value)> visit) {
  for (gh_walk walk = StartWalk(); Advance(walk);) {
    if (walk.is_object && NameOf(TypeOf(walk.slot)) != nullptr) visit(walk.slot);
  }
}

// Ruby knows a free slot by its flags, which a sweep leaves as they were. Beside other Ractors such
// a slot may be taken at any moment, and is left out.
GH_COLLECTOR_ENTRY void rb_gc_impl_each_objects(void* /*objspace*/,
                                                int (*visit)(Value begin, Value end, size_t stride,
                                                             void* data),
                                                void* data) {
  volatile Value pins = kFalse;
  if (IsOn("torture") && !gh_during_gc()) PinEverything(pins);
  for (gh_walk walk = StartWalk(); Advance(walk);) {
    if (walk.slot == pins) continue;
    if (!walk.is_object && (!walk.is_free || HasRactors())) continue;
    if (walk.is_free && SlotOf(walk.slot).flags != 0) SlotOf(walk.slot).flags = 0;
    if (visit(walk.slot, walk.slot + walk.slot_size, walk.slot_size, data) != 0) break;
  }
  rb_free_tmp_buffer(&pins);
}

// This one only counts the free slots, so a blank stands in for each.
GH_COLLECTOR_ENTRY void rb_gc_impl_each_object(void* /*objspace*/,
                                               void (*visit)(Value slot, void* data), void* data) {
  static constexpr Slot kBlank = {};
  for (gh_walk walk = StartWalk(); Advance(walk);) {
    visit(walk.is_object ? walk.slot : reinterpret_cast<Value>(&kBlank), data);
  }
}

}  // namespace ghostheap::gc_module

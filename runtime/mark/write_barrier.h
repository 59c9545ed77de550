// Keeps the marker's two invariants while the program stores references.
//
// Only a marked parent can matter: during a marking an unmarked one will be scanned later if it is
// reachable, and at other times it is young. That test is the barrier's inline part.
#pragma once

#include "runtime/heap/heap.h"
#include "runtime/mark/marker.h"
#include "runtime/policy/settings.h"

namespace ghostheap {

class WriteBarrier {
 public:
  WriteBarrier(const Settings& settings, Heap& heap, const LayoutTable& layouts, Marker& marker)
      : settings_(settings), heap_(heap), layouts_(layouts), marker_(marker) {}

  void NoteStore(gh_value parent, gh_value child) {
    Bitmaps& bits = heap_.bits();
    if (!bits.marked.Test(parent)) return;
    if (marker_.active()) marker_.Shade(child);
    // The new reference may be one that pins.
    if (marker_.awaiting_pins()) bits.revisit.Set(parent);
    if (!MayBeOld(parent) || bits.IsOld(child)) return;
    settings_.early_tenuring != 0 && IsHuge(parent) ? heap_.Tenure(child)
                                                    : bits.remembered.Set(parent);
  }

  void NoteBulkStore(gh_value parent) {
    Bitmaps& bits = heap_.bits();
    if (!bits.marked.Test(parent)) return;
    if (marker_.active()) bits.revisit.Set(parent);
    if (MayBeOld(parent)) bits.remembered.Set(parent);
  }

 private:
  // An object of age two is as good as old if its page has yet to be swept.
  bool MayBeOld(gh_value object) const { return heap_.bits().age_high.Test(object); }

  // A minor collection would have to scan all of such a parent to find the one young child.
  bool IsHuge(gh_value object) const {
    constexpr size_t kLeastHugeLength = 32 << 10;
    bool huge = false;
    layouts_.Of(object).ForEachArray(
        object, [&](std::span<gh_value> items) { huge |= items.size() >= kLeastHugeLength; });
    return huge;
  }

  const Settings& settings_;
  Heap& heap_;
  const LayoutTable& layouts_;
  Marker& marker_;
};

}  // namespace ghostheap

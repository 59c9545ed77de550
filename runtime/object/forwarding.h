// Forwarding addresses.
//
// A vacated slot has its `forwarded` bit set and the new address in word 1. The rest of it, and its
// other bits, stay as they were until the compaction ends: undoing a move is then cheap, and an
// updating callback that looks at a stale object still finds its flags and its wrapped struct.
#pragma once

#include "runtime/heap/heap.h"
#include "runtime/object/layout_table.h"

namespace ghostheap {

inline gh_value& ForwardingWord(gh_value slot) { return WordsOf(slot)[1]; }

// A view, valid until the heap grows.
class Forwarding {
 public:
  explicit Forwarding(const Heap& heap)
      : range_(heap.space().range()), forwarded_(heap.bits().forwarded.view()) {}

  // For any word.
  bool IsVacated(gh_value word) const {
    return range_.ContainsAligned(word) && forwarded_.Test(word) &&
           word % kPageBytes % GH_MIN_SLOT_SIZE == 0;
  }

  // For a word within the range.
  bool MayBeVacated(gh_value word) const { return forwarded_.Test(word); }
  AddressRange range() const { return range_; }

  gh_value Locate(gh_value word) const { return IsVacated(word) ? ForwardingWord(word) : word; }

  // Writes only if it must, so that unchanged pages stay clean.
  void Update(gh_value* slot) const {
    if (IsVacated(*slot)) *slot = ForwardingWord(*slot);
  }

 private:
  AddressRange range_;
  Bitmap forwarded_;
};

}  // namespace ghostheap

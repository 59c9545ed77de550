// Moves single objects with their bits, undoes moves, and counts them.
#pragma once

#include <array>

#include "ghostheap/types/host.h"
#include "runtime/heap/heap.h"
#include "runtime/object/layout_table.h"

namespace ghostheap {

class Mover {
 public:
  Mover(Heap& heap, const LayoutTable& layouts) : heap_(heap), layouts_(layouts) {}

  void StartCompaction() { counts_ = {}; }

  // Counts an object that the compactor has looked at, whether or not it moves.
  void Consider(gh_value object) { ++counts_[layouts_.Of(object).category].considered; }

  // `to` is a free slot.
  void Move(gh_value from, gh_value to);

  // Undoes a move that nothing has seen yet, within one pool. Safe in the fault handler.
  void Undo(gh_value from);

  // Undoes a move after references were updated, by moving the copy back. False if the object has
  // outgrown its old slot.
  bool Return(gh_value from);

  const gh_compact_info& counts(uint32_t category) const { return counts_[category]; }
  uint64_t total_moved() const { return total_moved_; }

 private:
  // Returns the object's layout.
  const Layout& Relocate(gh_value from, gh_value to);
  void CopyBits(gh_value from, gh_value to);

  Heap& heap_;
  const LayoutTable& layouts_;
  std::array<gh_compact_info, GH_CATEGORY_COUNT> counts_{};
  uint64_t total_moved_ = 0;
};

}  // namespace ghostheap

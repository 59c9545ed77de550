// Moves single objects with their bits, undoes moves, and counts them.
#pragma once

#include <array>

#include "ghostheap/types/host.h"
#include "runtime/compact/free_finger.h"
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

  // Considers and moves these objects of one page into the finger's first `page_count` pages, which
  // have room. It is Move with all that holds for the whole page worked out once.
  void MoveAll(PageIndex page, const PageBits& objects, FreeFinger& finger, size_t page_count);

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
  const Layout& CopyAndForward(gh_value from, size_t from_size, gh_value to, size_t to_size);
  void CopySparseBits(gh_value from, gh_value to);

  // The sparse bitmaps whose bits travel with an object.
  std::array<SparseBitmap*, 4> Travelling() {
    Bitmaps& bits = heap_.bits();
    return {&bits.remembered, &bits.unprotected, &bits.needs_free, &bits.has_id};
  }

  Heap& heap_;
  const LayoutTable& layouts_;
  std::array<gh_compact_info, GH_CATEGORY_COUNT> counts_{};
  uint64_t total_moved_ = 0;
};

}  // namespace ghostheap

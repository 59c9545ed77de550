// The moving part of one compaction. It starts from a marked heap, and leaves it swept, with
// forwarding addresses in the vacated slots.
//
// Each pool's pages are put in a row. The sweep goes up the row and makes room, the moving finger
// comes down it and empties whole pages into that room, and the read barrier guards those pages
// against the free callbacks that are still to come. Where the two meet the sweep is complete. The
// rest is then moved slot by slot with no need for protection, so a page with a pinned object,
// which another thread may be passing to a system call, is never protected.
#pragma once

#include <vector>

#include "runtime/compact/free_finger.h"
#include "runtime/compact/mover.h"
#include "runtime/compact/read_barrier.h"
#include "runtime/heap/heap.h"
#include "runtime/sweep/sweeper.h"

namespace ghostheap {

class Evacuation {
 public:
  Evacuation(Heap& heap, const LayoutTable& layouts, Sweeper& sweeper, Mover& mover,
             ReadBarrier& read_barrier, size_t page_limit)
      : heap_(heap),
        layouts_(layouts),
        sweeper_(sweeper),
        mover_(mover),
        read_barrier_(read_barrier),
        page_limit_(page_limit) {}

  // Both return false if they had to stop short.
  bool Compact(bool toward_empty, bool double_heap);
  bool MoveAllToFreshPages(bool resize);

  void SweepRest();

 private:
  struct Row {
    FreeFinger free;
    size_t unvisited;  // the moving finger has yet to empty this many pages at the row's start
  };

  std::vector<PageIndex> OrderPages(PoolIndex pool, bool toward_empty, bool double_heap);
  void Sweep(PageIndex page);
  void MoveWhileSweeping(Row& row);
  void MoveBetweenPools();
  void MoveUntilFingersMeet(Row& row);
  PageBits Movable(PageIndex page) const;
  PoolIndex WantedPool(gh_value object) const;

  Heap& heap_;
  const LayoutTable& layouts_;
  Sweeper& sweeper_;
  Mover& mover_;
  ReadBarrier& read_barrier_;
  const size_t page_limit_;
  std::vector<Row> rows_;  // by pool; empty unless Compact is running
};

}  // namespace ghostheap

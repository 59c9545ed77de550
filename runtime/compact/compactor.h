// Runs a compaction after a major marking: sweep and move, update references, free the old slots.
#pragma once

#include <vector>

#include "ghostheap/types/tool.h"
#include "runtime/compact/mover.h"
#include "runtime/compact/quarantine.h"
#include "runtime/compact/read_barrier.h"
#include "runtime/inspect/edges.h"
#include "runtime/object/object_ids.h"
#include "runtime/object/shape_cache.h"
#include "runtime/roots/roots.h"
#include "runtime/sweep/sweeper.h"

namespace ghostheap {

struct CompactionPlan {
  bool move_all = false;
  bool toward_empty = false;
  bool double_heap = false;
  size_t page_limit = SIZE_MAX;
  gh_move_options tool{};
  // If set, gets the references left pointing at vacated slots, and their objects move back.
  std::vector<gh_edge>* stale_edges = nullptr;
};

class Compactor {
 public:
  Compactor(const Settings& settings, Heap& heap, const LayoutTable& layouts, ObjectIds& ids,
            Roots& roots, Sweeper& sweeper)
      : heap_(heap),
        layouts_(layouts),
        ids_(ids),
        roots_(roots),
        sweeper_(sweeper),
        shapes_(layouts, &Layout::update_callback_bits),
        mover_(heap, layouts),
        read_barrier_(heap, mover_),
        quarantine_(settings, heap) {}

  // `borrowed` are objects that must be back at their addresses in the end.
  void Run(const CompactionPlan& plan, const std::vector<gh_value>& borrowed);

  // For gh_gc_location. While objects are moving, their old addresses are the valid ones.
  gh_value Location(gh_value word) const;

  // The address at which to read or change the bits of an object that a callback has named.
  gh_value Resolve(gh_value object) {
    return phase_ == Phase::kIdle ? object : ResolveWhileCompacting(object);
  }

  Quarantine& quarantine() { return quarantine_; }
  const Mover& mover() const { return mover_; }
  bool latest_was_complete() const { return complete_; }
  uint64_t count() const { return count_; }
  uint64_t skipped_count() const { return skipped_count_; }
  uint64_t read_barrier_faults() const { return read_barrier_.faults(); }

 private:
  enum class Phase { kIdle, kMoving, kUpdating };

  gh_value ResolveWhileCompacting(gh_value object);
  void Move(const CompactionPlan& plan);
  void AnnounceMove(const CompactionPlan& plan, gh_value from) const;
  void UpdateReferences();
  void FindStaleEdges(const CompactionPlan& plan);
  void MoveBack(const CompactionPlan& plan, const std::vector<gh_value>& old_addresses);
  void QuarantineChanged(const PageSet& pages);

  Heap& heap_;
  const LayoutTable& layouts_;
  ObjectIds& ids_;
  Roots& roots_;
  Sweeper& sweeper_;
  ShapeCache shapes_;
  Mover mover_;
  ReadBarrier read_barrier_;
  Quarantine quarantine_;
  Phase phase_ = Phase::kIdle;
  bool complete_ = true;
  uint64_t count_ = 0;
  uint64_t skipped_count_ = 0;
};

}  // namespace ghostheap

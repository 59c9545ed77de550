// Drives collections: marking, then sweeping or compacting, in pauses of bounded length.
#pragma once

#include <optional>

#include "absl/functional/function_ref.h"
#include "runtime/compact/compactor.h"
#include "runtime/heap/caches.h"
#include "runtime/mark/marker.h"
#include "runtime/policy/pacer.h"
#include "runtime/sweep/sweeper.h"

namespace ghostheap {

enum class Cause { kAllocation, kMalloc, kRequest, kStress, kTool };

struct CycleRequest {
  Cause cause = Cause::kRequest;
  const char* major_reason = nullptr;  // null for a minor collection
  bool immediate_mark = true;
  bool immediate_sweep = true;
  bool tenure = false;
  const CompactionPlan* compaction = nullptr;  // needs a major_reason
};

struct CollectorCounters {
  uint64_t minor_collections = 0;
  uint64_t major_collections = 0;
  uint64_t marked_objects = 0;  // by the latest collection
  uint64_t pauses = 0;
  uint64_t total_pause_ns = 0;
  uint64_t longest_pause_ns = 0;

  uint64_t collections() const { return minor_collections + major_collections; }
};

class Collector {
 public:
  enum class Phase { kIdle, kMarking, kSweeping };

  struct Parts {
    const Settings& settings;
    Heap& heap;
    Caches& caches;
    Threads& threads;
    Roots& roots;
    Marker& marker;
    Sweeper& sweeper;
    Compactor& compactor;
    Pacer& pacer;
    MallocAccount& malloc_account;
    DeferredWork& deferred;
  };

  explicit Collector(const Parts& parts) : parts_(parts) {}

  // In each of these, `call` names the ABI function for messages.

  // Finishes the cycle under way, and starts one.
  void Collect(const char* call, const CycleRequest& request);
  void Step(const char* call);
  void FinishCycle(const char* call);

  // Does what is due after an allocation of this kind.
  void Poll(const char* call, Cause cause);

  // Runs the function with exact bitmaps, fixed roots and allocation forbidden. It may nest.
  void Freeze(const char* call, absl::FunctionRef<void()> function);

  bool frozen() const { return frozen_; }
  Phase phase() const { return phase_; }
  const CollectorCounters& counters() const { return counters_; }
  gh_gc_info LatestInfo() const;

 private:
  void Pause(const char* call, absl::FunctionRef<void()> work);
  WorkBudget PauseBudget() const;
  bool Compacts(const CycleRequest& request) const;
  void RunToEnd();
  void StartCycle(const CycleRequest& request);
  void MarkStep(WorkBudget& budget);
  void FinishMarking();
  void EndMarking();
  void SweepStep(WorkBudget& budget);
  size_t SparePagesToKeep() const;
  bool ReleaseSparePages(WorkBudget& budget);

  const Parts parts_;
  Phase phase_ = Phase::kIdle;
  bool frozen_ = false;
  CollectorCounters counters_;

  // About the latest cycle.
  CycleRequest request_;
  std::optional<CompactionPlan> plan_;
  size_t attempts_to_finish_ = 0;
  bool counted_ = false;  // the pacer has its outcome
  uint64_t allocated_at_mark_end_ = 0;
  size_t young_survivor_bytes_ = 0;
  size_t spare_pages_ = 0;
  bool left_deferred_work_ = false;
};

}  // namespace ghostheap

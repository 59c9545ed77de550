// Decides when to collect and of which kind. It goes by amounts and never by the clock, so that the
// same program collects at the same points.
#pragma once

#include <cstdint>

#include "runtime/heap/heap.h"
#include "runtime/policy/malloc_account.h"
#include "runtime/policy/settings.h"

namespace ghostheap {

// What a finished collection found.
struct CycleOutcome {
  bool major = false;
  size_t young_survivor_bytes = 0;
  size_t rescanned_objects = 0;  // remembered and unprotected ones, in a minor collection
};

class Pacer {
 public:
  Pacer(const Settings& settings, const Heap& heap, MallocAccount& malloc_account)
      : settings_(settings), heap_(heap), malloc_account_(malloc_account) {}

  // `allocated` is the total of bytes ever allocated in slots.
  void StartCycle(bool major, uint64_t allocated);
  void EndMarking(uint64_t allocated);
  void EndCycle(const CycleOutcome& outcome);
  void EndMarkingStep(size_t work, uint64_t allocated);

  bool CollectionDue(uint64_t allocated) const;
  bool MarkingStepDue(uint64_t allocated) const { return allocated >= next_step_at_; }
  bool MallocLimitReached() const { return malloc_account_.increase() > malloc_limit(); }

  uint64_t MallocBytesUntilCollection() const {
    return malloc_limit() - std::min(malloc_limit(), malloc_account_.increase());
  }

  // Why the next collection must be a major one, in the words of gh_gc_info; null if it need not.
  const char* MajorReason() const;

  uint64_t BytesUntilCollection(uint64_t allocated) const;
  size_t PageLimit() const;

  // The empty pages that the program will probably fill before more are freed.
  size_t SparePagesWanted() const;

  // After an automatic marking: whether its young survivors should all become old at once.
  bool DecideTenuring(bool major, size_t survivor_bytes);

  uint64_t malloc_limit() const { return settings_.malloc_limit * malloc_percent_ / 100; }
  uint64_t oldmalloc_limit() const { return settings_.oldmalloc_limit * oldmalloc_percent_ / 100; }
  uint64_t old_objects_limit() const;
  uint64_t old_unprotected_limit() const;

 private:
  uint64_t Grown(uint64_t amount) const { return amount + amount * settings_.growth_percent / 100; }
  uint64_t OldBytesLimit() const;
  uint64_t NurseryWithinBudget() const;
  uint64_t NurseryBytes() const;

  const Settings& settings_;
  const Heap& heap_;
  MallocAccount& malloc_account_;

  uint64_t nursery_start_ = 0;
  uint64_t nursery_used_ = 0;  // what was allocated between the latest two markings
  uint64_t next_step_at_ = 0;
  uint64_t live_bytes_ = 0;        // after the latest collection
  uint64_t minor_work_bytes_ = 0;  // what recent minor collections marked
  uint64_t rescanned_bytes_ = 0;
  uint64_t major_old_bytes_ = 0;  // after the latest major one
  uint64_t lasting_bytes_ = 0;    // the lesser of that and its predecessor
  Census major_census_;
  uint64_t survivors_left_young_ = 0;
  uint32_t heavy_minors_ = 0;      // in a row
  uint64_t malloc_percent_ = 100;  // of their settings
  uint64_t oldmalloc_percent_ = 100;
};

}  // namespace ghostheap

#pragma once

#include <array>
#include <chrono>
#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/checks/references/triage.h"

namespace ghostheap::verify {

enum class Urgency {
  kNone,     // not worth even a glance
  kIfNovel,  // a pass only for a novel sight
  kRepeat,   // the second, fourth, eighth... visit to a place
  kFirstVisit,
  kNowIfNovel,  // whatever the cost
  kNow,
};

// What would pay for a pass.
enum class Funding {
  kNone,
  kAllowance,  // counted in heap slots, so that a short run gives the same findings on any machine
  kTime,       // a share of the program's own CPU time
  kUrgency,
};

std::chrono::microseconds ProcessCpuTime();

// Decides when to look, so that cost follows the amount of code and not the length of the run.
class Schedule {
 public:
  // Counts a visit to a place in the code.
  Urgency Visit(uint64_t place);

  // `slots` is the size of the heap, with the native blocks.
  Funding FundingFor(Urgency urgency, Sight sight, size_t slots) const;
  bool HasTimeFor(Sight sight, size_t slots) const;

  void SpendOnPass(Sight sight, size_t slots, std::chrono::microseconds cpu_time);

  // These have an allowance of their own, so that they cannot use up that of the passes.
  bool AllowsCloseLook() const;
  void SpendOnCloseLook(size_t slots, std::chrono::microseconds cpu_time);

  // The child of a fork starts a clock of its own, but has used up the allowances too.
  void RestartClock() { cpu_time_spent_ = {}; }

 private:
  absl::flat_hash_map<uint64_t, uint64_t> visits_;
  uint64_t all_visits_ = 0;
  std::array<size_t, 5> slots_spent_ = {};  // by Sight
  size_t close_look_slots_ = 0;
  std::chrono::microseconds cpu_time_spent_{};
  std::chrono::nanoseconds time_per_slot_{500};  // of the last pass
};

}  // namespace ghostheap::verify

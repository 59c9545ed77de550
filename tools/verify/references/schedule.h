#pragma once

#include <array>
#include <chrono>
#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/references/glance.h"

namespace ghostheap::verify {

enum class Urgency {
  kNone,     // not worth even a glance
  kIfNovel,  // a pass only for a novel sight
  kRepeat,   // the second, fourth, eighth... visit to a place
  kFirstVisit,
  kNowIfNovel,  // whatever the cost
  kNow,
};

std::chrono::microseconds ProcessCpuTime();

// Decides when to look, so that cost follows the amount of code and not the length of the run.
class Schedule {
 public:
  // Counts a visit to a place in the code.
  Urgency Visit(uint64_t place);

  // The first passes are counted in heap slots and not in time, so that a short run gives the same
  // findings on any machine. Later ones get a share of the program's own CPU time.
  bool Allows(Urgency urgency, Sight sight) const;
  void Spend(Sight sight, size_t slots, std::chrono::microseconds cpu_time);

  // The child of a fork starts a clock of its own, but has used up the allowances too.
  void RestartClock() { cpu_time_spent_ = {}; }

 private:
  absl::flat_hash_map<uint64_t, uint64_t> visits_;
  uint64_t all_visits_ = 0;
  std::array<size_t, 4> slots_spent_ = {};  // by Sight
  std::chrono::microseconds cpu_time_spent_{};
  std::chrono::microseconds last_cpu_time_{};
};

}  // namespace ghostheap::verify

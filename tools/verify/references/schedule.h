#pragma once

#include <chrono>
#include <cstdint>

#include "absl/container/flat_hash_map.h"

namespace ghostheap::verify {

enum class Urgency {
  kNone,        // not worth even a glance
  kIfNovel,     // a pass if a glance shows a kind of word that no pass has seen
  kRoutine,     // also a pass for familiar words, whose targets may be held differently here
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
  bool CanAfford(bool is_novel) const;
  void Spend(size_t slots, std::chrono::microseconds cpu_time);

  // The child of a fork starts a clock of its own, but has used up the allowance too.
  void RestartClock() { cpu_time_spent_ = {}; }

 private:
  absl::flat_hash_map<uint64_t, uint64_t> visits_;
  uint64_t all_visits_ = 0;
  size_t slots_spent_ = 0;
  std::chrono::microseconds cpu_time_spent_{};
};

}  // namespace ghostheap::verify

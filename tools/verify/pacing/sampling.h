#pragma once

// Decides where the checks spend time. It rests on counts and the seed, not on clocks or addresses,
// so that a run with the same seed looks at the same places.

#include <algorithm>
#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/hosts/host.h"
#include "tools/verify/process/stacks.h"

namespace ghostheap::verify {

// Takes the first `always` visits of a place. Of the rest it takes about as many each time that
// their number triples, so cost follows the number of places and not the length of the run.
class Backoff {
 public:
  Backoff(uint64_t seed, uint32_t always) : state_(seed), always_(always) {}

  bool Takes(uint64_t visit) { return visit <= always_ || (Next() * visit) >> 32 < always_; }

 private:
  // The high half of a linear congruential generator.
  uint64_t Next() {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    return state_ >> 32;
  }

  uint64_t state_;
  uint32_t always_;
};

// Lets work that depends on the size of the program's data grow only as the program's own does.
// The unit is about the cost of visiting one reference.
class Budget {
 public:
  explicit Budget(int64_t initial) : balance_(initial), limit_(initial) {}

  void Earn(size_t units) { balance_ = std::min(limit_, balance_ + static_cast<int64_t>(units)); }
  void Spend(size_t units) { balance_ -= static_cast<int64_t>(units); }
  bool IsSpent() const { return balance_ <= 0; }

 private:
  int64_t balance_;
  int64_t limit_;
};

// For work that grows with the whole heap. The program earns it by allocating objects: unlike time,
// that is the same in each run. The unit is as in Budget.
class HeapBudget {
 public:
  HeapBudget(const Host& host, size_t initial, size_t units_per_allocation)
      : host_(host), initial_(initial), units_per_allocation_(units_per_allocation) {}

  void SpendUnits(size_t units) { spent_ += units; }
  // A snapshot that marks this many slots.
  void SpendOnSnapshot(size_t slots) { spent_ += kUnitsPerSnapshot + kUnitsPerSlot * slots; }

  // Whether less than this share of what has been earned is spent.
  bool IsWithin(size_t percent) const {
    return spent_ * 100 < (initial_ + units_per_allocation_ * host_.AllocationCount()) * percent;
  }

 private:
  static constexpr size_t kUnitsPerSnapshot = 200'000;
  static constexpr size_t kUnitsPerSlot = 5;

  const Host& host_;
  size_t initial_;
  size_t units_per_allocation_;
  size_t spent_ = 0;
};

// Counts the visits of each native call path.
class CallPaths {
 public:
  // Returns the number of this visit, from 1. Calls that differ in `variant` count apart.
  uint64_t Visit(Caller caller, bool variant) {
    const uint64_t path = CallPathHash(caller) + (variant ? 1 : 0);
    if (const auto known = visits_.find(path); known != visits_.end()) return ++known->second;
    // Recursion makes a new path at each depth. Past a limit, those of one call site count as one.
    uint64_t& paths = paths_of_site_[caller.pc];
    if (++paths > kMaxPathsOfSite) return paths - kMaxPathsOfSite;
    return visits_[path] = 1;
  }

 private:
  static constexpr uint64_t kMaxPathsOfSite = 24;

  absl::flat_hash_map<uint64_t, uint64_t> visits_;
  absl::flat_hash_map<Word, uint64_t> paths_of_site_;
};

}  // namespace ghostheap::verify

#pragma once

// Decides where the checks spend time. Each site counts for itself, and no clock or address plays a
// part, so what is looked at in one place does not depend on what ran anywhere else.

#include <algorithm>
#include <bit>
#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "absl/container/node_hash_map.h"
#include "tools/verify/pacing/limits.h"
#include "tools/verify/process/stacks.h"

namespace ghostheap::verify {

class Sampler {
 public:
  Sampler(uint64_t seed, bool is_stressing) : seed_(seed), is_stressing_(is_stressing) {}

  // Whether to look at a site's visit of this number, counted from 1. Each doubling of the count is
  // cut into equal runs, and the seed picks one visit of each.
  bool Takes(const ByMode<Quota>& quotas, uint64_t visit) const {
    const Quota& quota = quotas.For(is_stressing_);
    if (visit <= quota.first) return true;
    const uint64_t earlier = visit - 1;
    const uint64_t doubling = std::bit_floor(earlier);
    const uint64_t run = (doubling + quota.per_doubling - 1) / quota.per_doubling;
    const uint64_t position = (earlier - doubling) % run;
    return position == Scramble(earlier - position) % run;
  }

 private:
  uint64_t Scramble(uint64_t number) const {
    constexpr uint64_t kOddMultiplier = 0x9e3779b97f4a7c15;
    const uint64_t mixed = (number + seed_ * kOddMultiplier) * kOddMultiplier;
    return ((mixed ^ (mixed >> 32)) * kOddMultiplier) >> 16;
  }

  uint64_t seed_;
  bool is_stressing_;
};

// The work that one site may do beyond its sampled looks, where the cost of a look follows the size
// of the extension's data. The unit is about the cost of visiting one reference.
class Allowance {
 public:
  void Spend(size_t units) { spent_ += units; }
  void Earn(size_t units) { spent_ -= std::min(spent_, units); }
  bool IsWithin(size_t limit) const { return spent_ < limit; }

 private:
  size_t spent_ = 0;
};

// A record for each method. Code that runs outside any method has one too.
template <typename Record>
class ByMethod {
 public:
  Record& Running() {
    if (latest_ == nullptr || function_ != active_method.function) {
      function_ = active_method.function;
      latest_ = &records_[function_];
    }
    return *latest_;
  }

 private:
  absl::node_hash_map<Word, Record> records_;
  Word function_ = 0;
  Record* latest_ = nullptr;
};

// Counts the visits of each native call path.
class CallPaths {
 public:
  // Returns the number of this visit, from 1. Calls that differ in `variant` count apart.
  uint64_t Visit(Caller caller, bool variant) {
    const uint64_t path = CallPathHash(caller) + (variant ? 1 : 0);
    if (const auto known = visits_.find(path); known != visits_.end()) return ++known->second;
    uint64_t& paths = paths_of_site_[{caller.pc, active_method.function}];
    if (++paths > limits::kPathsOfCallSite) return paths - limits::kPathsOfCallSite;
    return visits_[path] = 1;
  }

 private:
  absl::flat_hash_map<uint64_t, uint64_t> visits_;
  absl::flat_hash_map<std::pair<Word, Word>, uint64_t> paths_of_site_;
};

}  // namespace ghostheap::verify

#pragma once

#include <array>
#include <cstdint>

#include "tools/verify/api/api.h"
#include "tools/verify/pacing/limits.h"
#include "tools/verify/process/stacks.h"

namespace ghostheap::verify {

// Thins out the API calls of inner loops, which the checks have seen often enough. A call path that
// is new, or was pushed out of the table, is never thinned.
class HotPaths {
 public:
  // Calls with one of these traits are never skipped, until the next word on it.
  void Spare(ApiTraits traits) { spared_ = traits; }

  bool Skips(const ApiCall& call) {
    if (call.Has(spared_) || call.function.effects.purpose == Purpose::kStoresVariable)
      return false;
    const uint64_t path = CallPathHash(call.caller());
    Entry& entry = entries_[path % entries_.size()];
    const auto tag = static_cast<uint32_t>(path >> 32);
    if (entry.tag != tag) entry = {tag, 0};
    if (++entry.visits < limits::kVisitsOfHotPath + limits::kHotPathPeriod)
      return entry.visits > limits::kVisitsOfHotPath;
    entry.visits = limits::kVisitsOfHotPath;
    return false;
  }

 private:
  struct Entry {
    uint32_t tag;
    uint32_t visits;
  };

  std::array<Entry, 2048> entries_ = {};
  ApiTraits spared_ = ~ApiTraits{0};
};

}  // namespace ghostheap::verify

#pragma once

#include <array>
#include <atomic>

#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// Counts some blocks by a hash of their addresses, so that every free in the process can ask about
// its own without a lock.
class AddressFilter {
 public:
  void Add(Word address) { ++counts_[IndexOf(address)]; }
  void Remove(Word address) { --counts_[IndexOf(address)]; }
  bool MayHave(Word address) const { return counts_[IndexOf(address)] != 0; }

 private:
  static constexpr size_t kSize = 4096;

  static size_t IndexOf(Word address) { return address / alignof(max_align_t) % kSize; }

  std::array<std::atomic<uint32_t>, kSize> counts_ = {};
};

}  // namespace ghostheap::verify

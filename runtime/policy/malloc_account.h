// Counts native memory, so that objects which own much of it are collected in time.
#pragma once

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>

#include "runtime/roots/threads.h"

namespace ghostheap {

// Any thread may call Add and Free. The rest needs the heap lock.
class MallocAccount {
 public:
  void Add(int64_t bytes, int64_t blocks) {
    if (Threads::HasLock()) return AddLocked(bytes, blocks);
    unlocked_bytes_.fetch_add(bytes, std::memory_order_relaxed);
    unlocked_blocks_.fetch_add(blocks, std::memory_order_relaxed);
  }

  void Free(void* block) {
    if (block == nullptr) return;
    Add(-SizeOf(block), -1);
    std::free(block);
  }

  static int64_t SizeOf(void* block) { return static_cast<int64_t>(malloc_usable_size(block)); }

  // Takes in what threads without the lock have counted.
  void Settle() { AddLocked(unlocked_bytes_.exchange(0), unlocked_blocks_.exchange(0)); }

  void StartCycle(bool major) {
    increase_ = 0;
    if (major) old_increase_ = 0;
  }

  uint64_t increase() const { return static_cast<uint64_t>(increase_); }
  uint64_t old_increase() const { return static_cast<uint64_t>(old_increase_); }
  uint64_t bytes() const { return static_cast<uint64_t>(std::max<int64_t>(bytes_, 0)); }
  uint64_t blocks() const { return static_cast<uint64_t>(std::max<int64_t>(blocks_, 0)); }

 private:
  void AddLocked(int64_t bytes, int64_t blocks) {
    increase_ = std::max<int64_t>(increase_ + bytes, 0);
    old_increase_ = std::max<int64_t>(old_increase_ + bytes, 0);
    bytes_ += bytes;
    blocks_ += blocks;
  }

  int64_t increase_ = 0;      // since the latest collection began
  int64_t old_increase_ = 0;  // since the latest major one
  int64_t bytes_ = 0;
  int64_t blocks_ = 0;
  std::atomic<int64_t> unlocked_bytes_ = 0;
  std::atomic<int64_t> unlocked_blocks_ = 0;
};

}  // namespace ghostheap

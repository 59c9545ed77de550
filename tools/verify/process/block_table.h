#pragma once

#include <array>
#include <mutex>
#include <optional>

#include "absl/functional/function_ref.h"
#include "tools/verify/process/block_index.h"

namespace ghostheap::verify {

// Any thread may call any method, inside a DetectorScope.
class BlockTable {
 public:
  using Visit = absl::FunctionRef<void(const Block&)>;

  bool Contains(Word address) const { return index_.Contains(address); }
  std::optional<Block> Find(Word address) const;
  size_t size() const;

  // The call must still be running.
  StackId StackOfCall(Caller caller);
  // Records a block with that stack.
  Block Add(Word address, size_t size, Caller caller, bool is_table = false);
  void Add(const Block& block);
  std::optional<Block> Remove(Word address);

  Frames StackOf(StackId stack) const;
  Word AllocatorOf(StackId stack) const;  // the first of those frames

  // Blocks are neither added nor freed by other threads while the lock is held. It is recursive.
  std::unique_lock<std::recursive_mutex> Lock() const { return std::unique_lock(mutex_); }
  void Each(Visit visit) const;  // by address
  // Of those that were added since the last call, the first and the last from each stack: a sample
  // in which every kind of block appears.
  std::vector<Block> TakeNew();

  // In the child of a fork, where the lock's owner no longer exists.
  void ResetLock() { new (&mutex_) std::recursive_mutex; }

 private:
  StackId StackOfCall(Caller caller, std::unique_lock<std::recursive_mutex>& lock);
  void Insert(const Block& block);

  mutable std::recursive_mutex mutex_;
  BlockIndex index_;
  StackDepot stacks_;
  std::vector<std::array<Word, 2>> new_of_stack_;
  std::vector<StackId> stacks_with_new_;
};

}  // namespace ghostheap::verify

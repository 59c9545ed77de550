#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "tools/verify/process/memory.h"
#include "tools/verify/process/stacks.h"

namespace ghostheap::verify {

// A live native block that an extension, or a library of its, allocated.
struct Block {
  Word address = 0;
  size_t size = 0;
  StackId stack = 0;
  bool is_table = false;  // an st_table, whose entries are in a block of Ruby's own

  Range range() const { return {address, address + size}; }
};

// One bit for each address at which a block can start. Every free in the process asks it, so
// reading takes no lock.
class AddressSet {
 public:
  bool Contains(Word address) const {
    const Cell* leaf = leaves_[LeafIndex(address)].load(std::memory_order_acquire);
    return leaf != nullptr &&
           (leaf[CellIndex(address)].load(std::memory_order_relaxed) & Bit(address)) != 0;
  }

  // One writer at a time.
  bool Insert(Word address);
  void Erase(Word address);

 private:
  using Cell = std::atomic<uint64_t>;
  static constexpr int kLeafShift = 32;
  static constexpr size_t kLeafCount = size_t{1} << (47 - kLeafShift);
  static constexpr size_t kCellsPerLeaf = (size_t{1} << kLeafShift) / kWordSize / 64;

  static size_t LeafIndex(Word address) { return (address >> kLeafShift) % kLeafCount; }
  static size_t CellIndex(Word address) { return address / kWordSize / 64 % kCellsPerLeaf; }
  static uint64_t Bit(Word address) { return uint64_t{1} << (address / kWordSize % 64); }

  std::array<std::atomic<Cell*>, kLeafCount> leaves_ = {};
};

// Any thread may call any method, inside a DetectorScope.
class BlockTable {
 public:
  using Visit = absl::FunctionRef<void(const Block&)>;

  bool Contains(Word address) const { return starts_.Contains(address); }
  std::optional<Block> Find(Word address) const;
  size_t size() const;

  // Records a block with the stack of the call, which must still be running.
  Block Add(Word address, size_t size, Caller caller, bool is_table = false);
  void Add(const Block& block);
  std::optional<Block> Remove(Word address);

  Frames StackOf(StackId stack) const;
  Word AllocatorOf(StackId stack) const;  // the first of those frames

  // Blocks are neither added nor freed by other threads while the lock is held. It is recursive.
  std::unique_lock<std::recursive_mutex> Lock() const { return std::unique_lock(mutex_); }
  void Each(Visit visit) const;
  void EachRecent(Visit visit) const;

  // In the child of a fork, where the lock's owner no longer exists.
  void ResetLock() { new (&mutex_) std::recursive_mutex; }

 private:
  struct Entry {
    uint64_t size : 40;
    uint64_t stack : 23;
    uint64_t is_table : 1;
  };

  static Block ToBlock(Word address, Entry entry) {
    return {address, entry.size, static_cast<StackId>(entry.stack), entry.is_table != 0};
  }

  mutable std::recursive_mutex mutex_;
  AddressSet starts_;
  absl::flat_hash_map<Word, Entry> entries_;
  StackDepot stacks_;
  // The latest block of each allocation stack: a sample in which every kind of block appears.
  std::array<Word, 256> recent_ = {};
};

}  // namespace ghostheap::verify

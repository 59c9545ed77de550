#pragma once

#include <array>
#include <atomic>
#include <optional>
#include <vector>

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
  bool is_table = false;     // an st_table, whose entries are in a block of Ruby's own
  bool is_embedded = false;  // a struct in its object's slot, which is in no index

  Range range() const { return {address, address + size}; }
};

// Blocks by address, in shadow memory: neighbouring blocks have neighbouring records, so a program
// that builds a tree of millions of nodes does not miss the cache for each.
//
// A bit for each word says whether a block starts there, and a 4-byte record for each 32 bytes
// describes it. A block that does not fit a record, or finds it taken, goes into a hash table.
//
// Only Contains may run beside a writer.
class BlockIndex {
 public:
  // Every free in the process asks this.
  bool Contains(Word address) const {
    const Leaf* leaf = LeafOf(address);
    return leaf != nullptr && address % kWordSize == 0 &&
           (leaf->starts[CellIndex(address)].load(std::memory_order_relaxed) & Bit(address)) != 0;
  }

  std::optional<Block> Find(Word address) const;
  size_t size() const { return size_; }

  // Replaces a block at the same address.
  void Insert(const Block& block);
  std::optional<Block> Erase(Word address);

  // In the order of their addresses.
  void Each(absl::FunctionRef<void(const Block&)> visit) const;

 private:
  static constexpr size_t kLeafBytes = size_t{1} << 32;
  static constexpr size_t kLeafCount = (size_t{1} << 47) / kLeafBytes;
  static constexpr size_t kRegionBytes = 64 << 10;
  static constexpr size_t kCellBytes = 64 * kWordSize;
  static constexpr size_t kRecordBytes = 32;

  struct Record {
    uint32_t size : 12;  // 0 in a record that is not in use
    uint32_t stack : 17;
    uint32_t is_table : 1;
    uint32_t word : 2;  // at which of the four the block starts
  };

  // The shadow of 4 GiB. It is mapped whole, and only the pages in use cost memory.
  struct Leaf {
    std::array<uint64_t, kLeafBytes / kRegionBytes / 64> regions_used;
    std::array<std::atomic<uint64_t>, kLeafBytes / kCellBytes> starts;
    Record* records;  // null where address space is scarce
  };

  static size_t CellIndex(Word address) { return address % kLeafBytes / kCellBytes; }
  static uint64_t Bit(Word address) { return uint64_t{1} << (address / kWordSize % 64); }
  static uint32_t WordInRecord(Word address) { return address % kRecordBytes / kWordSize; }

  Leaf* LeafOf(Word address) const {
    const size_t index = address / kLeafBytes;
    return index < kLeafCount ? leaves_[index].load(std::memory_order_acquire) : nullptr;
  }
  Record* RecordOf(Word address) const;
  bool HasRecord(Word address) const;
  Block Read(Word address) const;
  bool MapLeaf(Word address);
  void FlipStart(Word address);

  std::array<std::atomic<Leaf*>, kLeafCount> leaves_ = {};
  std::vector<Word> leaf_addresses_;  // sorted
  absl::flat_hash_map<Word, Block> misfits_;
  size_t size_ = 0;
};

}  // namespace ghostheap::verify

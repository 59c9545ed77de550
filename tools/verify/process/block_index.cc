#include "tools/verify/process/block_index.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>

#include "tools/verify/process/memory_map.h"

namespace ghostheap::verify {
namespace {

// Calls visit(begin + step * n) for each bit n that is set.
template <typename Visit>
void EachBit(uint64_t bits, Word begin, size_t step, Visit visit) {
  for (; bits != 0; bits &= bits - 1) {
    visit(begin + step * static_cast<size_t>(std::countr_zero(bits)));
  }
}

template <typename T>
T* MapZeros(size_t count) {
  void* pages = mmap(nullptr, count * sizeof(T), PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) return nullptr;
  madvise(pages, count * sizeof(T), MADV_NOHUGEPAGE);
  return static_cast<T*>(pages);
}

}  // namespace

BlockIndex::Record* BlockIndex::RecordOf(Word address) const {
  Record* records = LeafOf(address)->records;
  return records == nullptr ? nullptr : &records[address % kLeafBytes / kRecordBytes];
}

bool BlockIndex::HasRecord(Word address) const {
  const Record* record = RecordOf(address);
  return record != nullptr && record->size != 0 && record->word == WordInRecord(address);
}

Block BlockIndex::Read(Word address) const {
  if (!HasRecord(address)) return misfits_.at(address);
  const Record record = *RecordOf(address);
  return {address, record.size, record.stack, record.is_table != 0};
}

std::optional<Block> BlockIndex::Find(Word address) const {
  if (!Contains(address)) return std::nullopt;
  return Read(address);
}

bool BlockIndex::MapLeaf(Word address) {
  if (address / kLeafBytes >= kLeafCount) return false;
  auto* leaf = MapZeros<Leaf>(1);
  if (leaf == nullptr) return false;
  if (!IsAddressSpaceLimited()) leaf->records = MapZeros<Record>(kLeafBytes / kRecordBytes);
  leaves_[address / kLeafBytes].store(leaf, std::memory_order_release);
  const Word begin = address - address % kLeafBytes;
  leaf_addresses_.insert(std::ranges::upper_bound(leaf_addresses_, begin), begin);
  return true;
}

void BlockIndex::FlipStart(Word address) {
  std::atomic<uint64_t>& cell = LeafOf(address)->starts[CellIndex(address)];
  cell.store(cell.load(std::memory_order_relaxed) ^ Bit(address), std::memory_order_relaxed);
}

void BlockIndex::Insert(const Block& block) {
  const Word address = block.address;
  if (address % kWordSize != 0 || (LeafOf(address) == nullptr && !MapLeaf(address))) return;
  Erase(address);
  const Record record = {static_cast<uint32_t>(block.size) & 0xfff, block.stack & 0x1ffff,
                         block.is_table, WordInRecord(address) & 3};
  const bool fits = block.size != 0 && record.size == block.size && record.stack == block.stack;
  if (Record* place = RecordOf(address); fits && place != nullptr && place->size == 0) {
    *place = record;
  } else {
    misfits_[address] = block;
  }
  const size_t region = address % kLeafBytes / kRegionBytes;
  LeafOf(address)->regions_used[region / 64] |= uint64_t{1} << (region % 64);
  FlipStart(address);
  ++size_;
}

std::optional<Block> BlockIndex::Erase(Word address) {
  const std::optional<Block> block = Find(address);
  if (!block) return std::nullopt;
  if (HasRecord(address)) {
    *RecordOf(address) = {};
  } else {
    misfits_.erase(address);
  }
  FlipStart(address);
  --size_;
  return block;
}

void BlockIndex::Each(absl::FunctionRef<void(const Block&)> visit) const {
  for (const Word begin : leaf_addresses_) {
    const Leaf& leaf = *LeafOf(begin);
    const auto visit_region = [&](Word region) {
      for (Word cell = region; cell < region + kRegionBytes; cell += kCellBytes) {
        EachBit(leaf.starts[CellIndex(cell)].load(std::memory_order_relaxed), cell, kWordSize,
                [&](Word address) { visit(Read(address)); });
      }
    };
    for (size_t i = 0; i < leaf.regions_used.size(); ++i) {
      EachBit(leaf.regions_used[i], begin + i * 64 * kRegionBytes, kRegionBytes, visit_region);
    }
  }
}

}  // namespace ghostheap::verify

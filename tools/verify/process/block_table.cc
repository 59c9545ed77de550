#include "tools/verify/process/block_table.h"

#include <sys/mman.h>

#include <algorithm>

namespace ghostheap::verify {
namespace {

// Room for the detector's own frames, which are dropped.
constexpr size_t kOwnFrames = 10;

Frames FramesFrom(Caller caller) {
  const Frames all = CaptureFrames(StackDepot::kDepth + kOwnFrames);
  Frames frames(std::ranges::find(all, caller.pc), all.end());
  if (frames.empty()) frames.push_back(caller.pc);
  return frames;
}

}  // namespace

bool AddressSet::Insert(Word address) {
  std::atomic<Cell*>& leaf = leaves_[LeafIndex(address)];
  if (leaf.load(std::memory_order_relaxed) == nullptr) {
    void* cells = mmap(nullptr, kCellsPerLeaf * sizeof(Cell), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (cells == MAP_FAILED) return false;
    madvise(cells, kCellsPerLeaf * sizeof(Cell), MADV_NOHUGEPAGE);
    leaf.store(static_cast<Cell*>(cells), std::memory_order_release);
  }
  Cell& cell = leaf.load(std::memory_order_relaxed)[CellIndex(address)];
  cell.store(cell.load(std::memory_order_relaxed) | Bit(address), std::memory_order_relaxed);
  return true;
}

void AddressSet::Erase(Word address) {
  Cell& cell = leaves_[LeafIndex(address)].load(std::memory_order_relaxed)[CellIndex(address)];
  cell.store(cell.load(std::memory_order_relaxed) & ~Bit(address), std::memory_order_relaxed);
}

std::optional<Block> BlockTable::Find(Word address) const {
  if (!Contains(address)) return std::nullopt;
  const auto lock = Lock();
  const auto found = entries_.find(address);
  if (found == entries_.end()) return std::nullopt;
  return ToBlock(address, found->second);
}

size_t BlockTable::size() const {
  const auto lock = Lock();
  return entries_.size();
}

Block BlockTable::Add(Word address, size_t size, Caller caller, bool is_table) {
  const uint64_t call_path = AllocationPathHash(caller);
  auto lock = Lock();
  StackId stack = stacks_.Recall(call_path);
  if (stack == 0) {
    // Unwinding takes the dynamic linker's lock, whose holder may be waiting to allocate.
    lock.unlock();
    Frames frames = FramesFrom(caller);
    lock.lock();
    stack = stacks_.Remember(call_path, std::move(frames));
  }
  const Block block{address, size, stack, is_table};
  Add(block);
  return block;
}

void BlockTable::Add(const Block& block) {
  const auto lock = Lock();
  if (!starts_.Insert(block.address)) return;
  entries_.insert_or_assign(
      block.address, Entry{block.size & 0xffffffffff, block.stack & 0x7fffff, block.is_table});
  recent_[block.stack % recent_.size()] = block.address;
}

std::optional<Block> BlockTable::Remove(Word address) {
  const auto lock = Lock();
  const auto found = entries_.find(address);
  if (found == entries_.end()) return std::nullopt;
  const Block block = ToBlock(address, found->second);
  entries_.erase(found);
  starts_.Erase(address);
  return block;
}

Frames BlockTable::StackOf(StackId stack) const {
  const auto lock = Lock();
  return stacks_.frames(stack);
}

Word BlockTable::AllocatorOf(StackId stack) const {
  const auto lock = Lock();
  return stacks_.frames(stack).front();
}

void BlockTable::Each(Visit visit) const {
  const auto lock = Lock();
  for (const auto& [address, entry] : entries_) visit(ToBlock(address, entry));
}

void BlockTable::EachRecent(Visit visit) const {
  const auto lock = Lock();
  for (const Word address : recent_) {
    if (const auto block = Find(address)) visit(*block);
  }
}

}  // namespace ghostheap::verify

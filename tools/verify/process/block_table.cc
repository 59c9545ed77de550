#include "tools/verify/process/block_table.h"

#include <algorithm>
#include <utility>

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

std::optional<Block> BlockTable::Find(Word address) const {
  if (!Contains(address)) return std::nullopt;
  const auto lock = Lock();
  return index_.Find(address);
}

size_t BlockTable::size() const {
  const auto lock = Lock();
  return index_.size();
}

StackId BlockTable::StackOfCall(Caller caller) {
  auto lock = Lock();
  return StackOfCall(caller, lock);
}

StackId BlockTable::StackOfCall(Caller caller, std::unique_lock<std::recursive_mutex>& lock) {
  const uint64_t call_path = AllocationPathHash(caller);
  if (const StackId stack = stacks_.Recall(call_path)) return stack;
  // Unwinding takes the dynamic linker's lock, whose holder may be waiting to allocate.
  lock.unlock();
  Frames frames = FramesFrom(caller);
  lock.lock();
  return stacks_.Remember(call_path, std::move(frames));
}

Block BlockTable::Add(Word address, size_t size, Caller caller, bool is_table) {
  auto lock = Lock();
  const Block block{address, size, StackOfCall(caller, lock), is_table};
  Insert(block);
  return block;
}

void BlockTable::Add(const Block& block) {
  const auto lock = Lock();
  Insert(block);
}

void BlockTable::Insert(const Block& block) {
  index_.Insert(block);
  if (block.stack >= new_of_stack_.size()) new_of_stack_.resize(block.stack + 1);
  auto& [first, last] = new_of_stack_[block.stack];
  if (first == 0) stacks_with_new_.push_back(block.stack);
  (first == 0 ? first : last) = block.address;
}

std::optional<Block> BlockTable::Remove(Word address) {
  const auto lock = Lock();
  return index_.Erase(address);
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
  index_.Each(visit);
}

std::vector<Block> BlockTable::TakeNew() {
  const auto lock = Lock();
  std::vector<Block> blocks;
  for (const StackId stack : stacks_with_new_) {
    for (const Word address : std::exchange(new_of_stack_[stack], {})) {
      const std::optional<Block> block = index_.Find(address);
      if (block && block->stack == stack) blocks.push_back(*block);
    }
  }
  stacks_with_new_.clear();
  return blocks;
}

}  // namespace ghostheap::verify

#include "tools/verify/references/block_graph.h"

#include <algorithm>

#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

using session::BlockKind;
using session::RootKind;

BlockGraph::BlockGraph(std::vector<Block> blocks)
    : blocks_(std::move(blocks)), nodes_(blocks_.size()) {
  std::ranges::sort(blocks_, {}, &Block::address);
  starts_.reserve(blocks_.size());
  for (const Block& block : blocks_) starts_.push_back(block.address);
}

uint32_t BlockGraph::IndexOf(Word address) const {
  if (blocks_.empty() || address < starts_.front() || address >= blocks_.back().range().end) {
    return kNone;
  }
  const auto index =
      static_cast<uint32_t>(std::ranges::upper_bound(starts_, address) - starts_.begin() - 1);
  return blocks_[index].range().Contains(address) ? index : kNone;
}

void BlockGraph::Reach(const Node& how) {
  const uint32_t index = IndexOf(how.entry);
  if (index == kNone || nodes_[index].root_kind != RootKind::kNone) return;
  nodes_[index] = how;
  queue_.push_back(index);
}

void BlockGraph::Spread() {
  for (size_t next = 0; next < queue_.size(); ++next) {
    const uint32_t index = queue_[next];
    const Node& from = nodes_[index];
    Guarded([&] {
      EachWordOf(blocks_[index], [&](Word address, Word value, BlockKind kind) {
        Reach({from.root_kind, kind, from.root, index, address, value});
      });
    });
  }
  queue_.clear();
}

void BlockGraph::ReachFrom(std::span<const Wrapper> owners) {
  owners_ = owners;
  for (uint32_t i = 0; i < owners.size(); ++i) {
    Reach({.root_kind = RootKind::kWrapped, .root = i, .entry = owners[i].data});
  }
  Spread();
}

void BlockGraph::ReachFrom(std::span<const StaticArea> areas) {
  areas_ = areas;
  for (uint32_t i = 0; i < areas.size(); ++i) {
    const RootKind kind = areas[i].is_thread_local ? RootKind::kThreadLocal : RootKind::kGlobal;
    Guarded([&] {
      areas[i].range.EachWord([&](Word address, Word value) {
        Reach({.root_kind = kind, .root = i, .pointer = address, .entry = value});
      });
    });
  }
  Spread();
}

void BlockGraph::ReachFromStack(Range stack) {
  stack.EachWord([&](Word, Word value) { Reach({.root_kind = RootKind::kStack, .entry = value}); });
  Spread();
}

const Wrapper* BlockGraph::OwnerOf(const Block& block) const {
  const Node& node = nodes_[IndexOf(block.address)];
  return node.root_kind == RootKind::kWrapped ? &owners_[node.root] : nullptr;
}

Path BlockGraph::PathTo(const Block& block, Word word, BlockKind kind) const {
  std::vector<PathStep> steps;
  const Node* node = nullptr;
  for (uint32_t index = IndexOf(block.address); index != kNone; index = node->parent) {
    node = &nodes_[index];
    steps.push_back({blocks_[index], node->entry != 0 ? node->entry : block.address, word, kind});
    word = node->pointer;
    kind = node->pointer_kind;
  }
  Path path;
  if (node == nullptr) return path;
  path.root = node->root_kind;
  if (path.root == RootKind::kWrapped) path.owner = owners_[node->root];
  if (path.root == RootKind::kGlobal || path.root == RootKind::kThreadLocal) {
    path.area = areas_[node->root];
    path.root_word = word;
  }
  path.step_count = std::min(steps.size(), Path::kMaxSteps);
  path.omitted_steps = steps.size() - path.step_count;
  std::copy_n(steps.rbegin(), path.step_count - 1, path.steps.begin());
  path.steps[path.step_count - 1] = steps.front();
  return path;
}

}  // namespace ghostheap::verify

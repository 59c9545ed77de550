#include "tools/verify/checks/references/block_graph.h"

#include <algorithm>

#include "tools/verify/pacing/limits.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

using session::BlockKind;
using session::RootKind;

}  // namespace

BlockGraph::BlockGraph(std::vector<Block> blocks)
    : blocks_(std::move(blocks)), first_links_(blocks_.size()), is_pool_(blocks_.size()) {
  std::ranges::sort(blocks_, {}, &Block::address);
  starts_.reserve(blocks_.size());
  for (const Block& block : blocks_) starts_.push_back(block.address);
}

void BlockGraph::Watch(const Block& block) {
  if (IsLarge(block)) is_pool_[IndexOf(block.address)] = true;
}

uint32_t BlockGraph::IndexOf(Word address) const {
  if (blocks_.empty() || address < starts_.front() || address >= blocks_.back().range().end) {
    return kNone;
  }
  const auto index =
      static_cast<uint32_t>(std::ranges::upper_bound(starts_, address) - starts_.begin() - 1);
  return blocks_[index].range().Contains(address) ? index : kNone;
}

void BlockGraph::Reach(const Link& link) {
  const uint32_t index = IndexOf(link.entry);
  if (index == kNone || index == link.parent) return;
  Link& first = first_links_[index];
  // A struct that is wrapped belongs to its wrappers, whatever else points into it.
  const auto is_wrapping = [](const Link& way) {
    return way.root_kind == RootKind::kWrapped && way.parent == kNone;
  };
  if (is_pool_[index] && (is_wrapping(link) || !is_wrapping(first))) {
    pool_links_[index].push_back(link);
  }
  if (first.root_kind == RootKind::kNone) {
    first = link;
    queue_.push_back(index);
  } else if (is_wrapping(link) && co_owners_[index].size() < limits::kOwnersOfWord) {
    co_owners_[index].push_back(link.root);
  }
}

void BlockGraph::Spread() {
  // The queue grows meanwhile.
  for (size_t next = 0; next < queue_.size(); ++next) {
    const uint32_t index = queue_[next];
    const Link& from = first_links_[index];
    Guarded([&] {
      EachWordOf(blocks_[index], [&](Word address, Word value, BlockKind kind) {
        const bool is_field = from.root_kind == RootKind::kWrapped && from.parent == kNone &&
                              !blocks_[index].is_table;
        const Word anchor = from.anchor + (is_field ? address - from.entry : 0);
        Reach({from.root_kind, kind, from.root, index, address, value, anchor});
      });
    });
  }
  queue_.clear();
  SortPoolLinks();
}

// Of the pointers to one place, a pool's own record of its memory says the least.
void BlockGraph::SortPoolLinks() {
  const auto rank = [](const Link& link) {
    return std::tuple(link.entry, link.root_kind == RootKind::kWrapped,
                      link.root_kind == RootKind::kStack, ~link.root);
  };
  for (auto& [index, links] : pool_links_) std::ranges::sort(links, {}, rank);
}

void BlockGraph::ReachFrom(std::span<const Wrapper> owners) {
  owners_ = owners;
  for (uint32_t i = 0; i < owners.size(); ++i) {
    Reach({.root_kind = RootKind::kWrapped,
           .root = i,
           .entry = owners[i].data,
           .anchor = owners[i].type_id()});
  }
  Spread();
}

void BlockGraph::ReachFrom(std::span<const StaticArea> areas) {
  areas_ = areas;
  for (uint32_t i = 0; i < areas.size(); ++i) {
    const RootKind kind = areas[i].is_thread_local ? RootKind::kThreadLocal : RootKind::kGlobal;
    Guarded([&] {
      areas[i].range.EachWord([&](Word address, Word value) {
        Reach({.root_kind = kind,
               .root = i,
               .pointer = address,
               .entry = value,
               .anchor = areas[i].IdOf(address)});
      });
    });
  }
  Spread();
}

void BlockGraph::ReachFrom(std::span<const Range> stack_frames) {
  for (const Range& frame : stack_frames) {
    frame.EachWord(
        [&](Word, Word value) { Reach({.root_kind = RootKind::kStack, .entry = value}); });
  }
  Spread();
}

std::span<const BlockGraph::Link> BlockGraph::LinksBefore(uint32_t index, Word word) const {
  if (is_pool_[index]) {
    if (const auto found = pool_links_.find(index); found != pool_links_.end()) {
      const std::vector<Link>& links = found->second;
      const auto end = std::ranges::upper_bound(links, word, {}, &Link::entry);
      if (end != links.begin()) return {links.begin(), end};
    }
  }
  return {&first_links_[index], 1};
}

const Wrapper* BlockGraph::OwnerOf(const Block& block, Word word) const {
  const Link& link = LinksBefore(IndexOf(block.address), word).back();
  return link.root_kind == RootKind::kWrapped ? &owners_[link.root] : nullptr;
}

Word BlockGraph::AnchorOf(const Block& block, Word word) const {
  return LinksBefore(IndexOf(block.address), word).back().anchor;
}

Path BlockGraph::PathTo(const Block& block, Word word, BlockKind kind) const {
  const uint32_t index = IndexOf(block.address);
  return PathThrough(LinksBefore(index, word).back(), index, word, kind);
}

std::vector<Path> BlockGraph::PathsFromOwners(const Block& block, Word word, BlockKind kind) const {
  const uint32_t index = IndexOf(block.address);
  std::span<const Link> links = LinksBefore(index, word);
  links = links.last(std::min(links.size(), limits::kPoolLinks));
  std::vector<Path> paths;
  const auto add = [&](Path path, uint32_t owner) {
    path.owner = owners_[owner];
    const auto is_same = [&](const Path& other) { return other.owner.object == path.owner.object; };
    if (paths.size() < limits::kOwnersOfWord && std::ranges::none_of(paths, is_same)) {
      paths.push_back(path);
    }
  };
  for (auto link = links.rbegin(); link != links.rend(); ++link) {
    if (link->root_kind != RootKind::kWrapped) continue;
    const Path path = PathThrough(*link, index, word, kind);
    add(path, link->root);
    const uint32_t wrapped = IndexOf(path.steps.front().block.address);
    add(path, first_links_[wrapped].root);
    if (const auto found = co_owners_.find(wrapped); found != co_owners_.end()) {
      for (const uint32_t owner : found->second) add(path, owner);
    }
  }
  return paths;
}

Path BlockGraph::PathThrough(const Link& last, uint32_t index, Word word, BlockKind kind) const {
  std::vector<PathStep> steps;
  const Link* link = &last;
  for (;; link = &first_links_[index]) {
    const Block& block = blocks_[index];
    steps.push_back({block, link->entry != 0 ? link->entry : block.address, word, kind});
    word = link->pointer;
    kind = link->pointer_kind;
    index = link->parent;
    if (index == kNone) break;
  }
  Path path;
  path.root = link->root_kind;
  path.anchor = last.anchor;
  if (path.root == RootKind::kWrapped) path.owner = owners_[link->root];
  if (path.root == RootKind::kGlobal || path.root == RootKind::kThreadLocal) {
    path.area = areas_[link->root];
    path.root_word = word;
  }
  path.step_count = std::min(steps.size(), Path::kMaxSteps);
  path.omitted_steps = steps.size() - path.step_count;
  std::copy_n(steps.rbegin(), path.step_count - 1, path.steps.begin());
  path.steps[path.step_count - 1] = steps.front();
  return path;
}

}  // namespace ghostheap::verify

#pragma once

#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/checks/references/ghost.h"

namespace ghostheap::verify {

// Finds a shortest path to each block, from the first kind of root that reaches it. Any word that
// points into a block counts as a pointer. For use in a snapshot.
class BlockGraph {
 public:
  explicit BlockGraph(std::vector<Block> blocks);

  // A large block may be a pool, whose pieces have different owners. For a block that is watched,
  // the path to a word goes by the pointer that comes closest before it.
  void Watch(const Block& block);

  // In this order. The spans must outlive the graph.
  void ReachFrom(std::span<const Wrapper> owners);
  void ReachFrom(std::span<const StaticArea> areas);
  void ReachFrom(std::span<const Range> stack_frames);

  const Wrapper* OwnerOf(const Block& block, Word word) const;
  session::RootKind FirstRootOf(const Block& block) const {
    return first_links_[IndexOf(block.address)].root_kind;
  }
  Word AnchorOf(const Block& block, Word word) const;
  Path PathTo(const Block& block, Word word, session::BlockKind kind) const;

  // The paths from each of the few wrappers that are most likely to own the word.
  std::vector<Path> PathsFromOwners(const Block& block, Word word, session::BlockKind kind) const;

 private:
  static constexpr uint32_t kNone = ~uint32_t{0};

  // A way into a block.
  struct Link {
    session::RootKind root_kind = session::RootKind::kNone;
    session::BlockKind pointer_kind = session::BlockKind::kPlain;
    uint32_t root = kNone;  // an index of owners_ or areas_
    uint32_t parent = kNone;
    Word pointer = 0;  // the address of the word that leads here
    Word entry = 0;    // its value
    Word anchor = 0;
  };

  uint32_t IndexOf(Word address) const;
  void Reach(const Link& link);
  void Spread();
  void SortPoolLinks();
  std::span<const Link> LinksBefore(uint32_t index, Word word) const;
  Path PathThrough(const Link& last, uint32_t index, Word word, session::BlockKind kind) const;

  std::vector<Block> blocks_;  // by address
  std::vector<Word> starts_;
  std::vector<Link> first_links_;
  std::vector<bool> is_pool_;
  absl::flat_hash_map<uint32_t, std::vector<Link>> pool_links_;  // the best ones last
  absl::flat_hash_map<uint32_t, std::vector<uint32_t>> co_owners_;
  std::vector<uint32_t> queue_;
  std::span<const Wrapper> owners_;
  std::span<const StaticArea> areas_;
};

}  // namespace ghostheap::verify

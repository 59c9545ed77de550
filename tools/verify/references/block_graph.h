#pragma once

#include <span>
#include <vector>

#include "tools/verify/references/ghost.h"

namespace ghostheap::verify {

// Finds a shortest path to each block, from the first kind of root that reaches it. Any word that
// points into a block counts as a pointer. For use in a snapshot.
class BlockGraph {
 public:
  explicit BlockGraph(std::vector<Block> blocks);

  // The spans must outlive the graph.
  void ReachFrom(std::span<const Wrapper> owners);
  void ReachFrom(std::span<const StaticArea> areas);
  void ReachFromStack(Range stack);

  const Wrapper* OwnerOf(const Block& block) const;
  Path PathTo(const Block& block, Word word, session::BlockKind kind) const;

 private:
  static constexpr uint32_t kNone = ~uint32_t{0};

  struct Node {
    session::RootKind root_kind = session::RootKind::kNone;
    session::BlockKind pointer_kind = session::BlockKind::kPlain;
    uint32_t root = kNone;  // an index of owners_ or areas_
    uint32_t parent = kNone;
    Word pointer = 0;  // the address of the word that leads here
    Word entry = 0;    // its value
  };

  uint32_t IndexOf(Word address) const;
  void Reach(const Node& how);
  void Spread();

  std::vector<Block> blocks_;  // by address
  std::vector<Word> starts_;
  std::vector<Node> nodes_;
  std::vector<uint32_t> queue_;
  std::span<const Wrapper> owners_;
  std::span<const StaticArea> areas_;
};

}  // namespace ghostheap::verify

#pragma once

// What a snapshot hands back. These are plain data, and their addresses hold in the program too.

#include <array>

#include "absl/container/flat_hash_set.h"
#include "tools/session/records.h"
#include "tools/verify/hosts/host.h"
#include "tools/verify/inspect/native_words.h"

namespace ghostheap::verify {

using session::Rule;

// The place in the code that a word belongs to: a variable, or an offset in the blocks that one
// call allocates.
struct Site {
  static constexpr Word kAnyOffset = ~Word{0};

  Word origin = 0;  // StaticArea::IdOf the variable, or the return address of the allocation
  Word offset = 0;  // for a table, its BlockKind

  bool operator==(const Site&) const = default;
  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, const Site& site) {
    return Hash::combine(std::move(hash), site.origin, site.offset);
  }
};

inline Word SiteOffset(const Block& block, Word address, session::BlockKind kind) {
  return block.is_table ? static_cast<Word>(kind) : address - block.address;
}

// Keeps the first few offsets and anchors of one kind of block apart. Any more are taken for the
// elements of an array, and folded into one.
class SiteFolder {
 public:
  void Fold(Word& offset, Word& anchor) {
    if (!Admit(anchors_, anchor)) anchor = 0;
    if (!Admit(offsets_, std::pair(anchor, offset))) offset = Site::kAnyOffset;
  }

 private:
  static constexpr size_t kMaxDistinct = 16;

  template <typename T>
  static bool Admit(absl::flat_hash_set<T>& set, const T& value) {
    if (set.size() < kMaxDistinct) set.insert(value);
    return set.contains(value);
  }

  absl::flat_hash_set<Word> anchors_;
  absl::flat_hash_set<std::pair<Word, Word>> offsets_;
};

// Large enough to be a pool, a stack or a buffer, and not just one struct.
inline bool IsLarge(const Block& block) { return block.size > 1024; }

struct PathStep {
  Block block;
  Word entry = 0;  // where the previous pointer points
  Word word = 0;   // where the next pointer, or the ghost, is
  session::BlockKind kind = session::BlockKind::kPlain;
};

// The way from a root to a word.
struct Path {
  static constexpr size_t kMaxSteps = 8;

  session::RootKind root = session::RootKind::kNone;
  StaticArea area;     // of a global or thread-local root
  Word root_word = 0;  // likewise
  Wrapper owner;       // of a wrapped root
  std::array<PathStep, kMaxSteps> steps;
  size_t step_count = 0;
  size_t omitted_steps = 0;
  // Which variable, or which field of which wrapped type, the path leaves its root by. It tells
  // apart the blocks that one helper allocates for several purposes.
  Word anchor = 0;

  std::span<const PathStep> Steps() const { return {steps.data(), step_count}; }
  bool IsInWrappedStruct() const { return root == session::RootKind::kWrapped && step_count == 1; }
};

// The path of a variable in `area`, or else of a word in a block that nothing is known to lead to.
inline Path DirectPath(Word address, const Block& block, const StaticArea* area,
                       session::BlockKind kind) {
  Path path;
  if (area == nullptr) {
    path.steps[path.step_count++] = {block, block.address, address, kind};
    return path;
  }
  path.root = area->is_thread_local ? session::RootKind::kThreadLocal : session::RootKind::kGlobal;
  path.area = *area;
  path.root_word = address;
  return path;
}

// The errors that dead data would give too.
inline bool MayBeDeadData(Rule rule) {
  return rule == Rule::kMoves || rule == Rule::kIsFreed || rule == Rule::kWasFreed;
}
inline bool IsPinned(Rule rule) {
  return rule == Rule::kPinnedByLuck || rule == Rule::kPinnedByStranger || rule == Rule::kImmobile;
}

struct Ghost {
  Rule rule = Rule::kHeld;
  Site site;
  Word address = 0;
  Word value = 0;
  Word target = 0;  // differs from `value` for a pointer into an embedded struct
  Fate fate = Fate::kFreed;
  bool is_target_gone = false;      // it was freed before the snapshot
  bool is_target_internal = false;  // to the interpreter
  bool is_marked_movable = false;   // by a dmark, through this word
  bool is_block_in_use = false;     // its owner pins another word of the block
  bool is_out_of_range = false;     // of its owner's dmark, whatever `rule` has become since
  bool needs_no_mark = false;       // although its rule is kNotMarked
  size_t only_module = 0;           // see CheckContext::IsLastingModule
  uint64_t count = 1;               // of the words like it
  Path path;
};

struct ScanTotals {
  uint64_t words = 0;
  uint64_t blocks = 0;
};

}  // namespace ghostheap::verify

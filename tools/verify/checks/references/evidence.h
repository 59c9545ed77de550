#pragma once

// What a rehearsed collection shows about the words that point at objects.

#include <vector>

#include "absl/container/flat_hash_map.h"

#include "absl/container/inlined_vector.h"
#include "tools/verify/checks/references/dmark_probe.h"
#include "tools/verify/checks/references/ghost.h"
#include "tools/verify/checks/references/site_history.h"

namespace ghostheap::verify {

// A native word that points at a slot whose object is not pinned for good.
struct Suspect {
  Word address = 0;
  Word value = 0;
  Word target = 0;  // the object; `value` too, unless that points into the object's struct
  Block block;      // empty for a variable
  const StaticArea* area = nullptr;  // null for a word in a block
  session::BlockKind kind = session::BlockKind::kPlain;
  Word key_hash = 0;  // of a table's entry
  bool is_key_unhashed = false;
  bool is_end_pointer = false;
  const Wrapper* unmarked_by = nullptr;  // its owner, if that has a dcompact and does not mark it
};

inline Site SiteOf(const Suspect& suspect, const BlockTable& blocks) {
  if (suspect.area != nullptr) return {suspect.area->IdOf(suspect.address), 0};
  return {blocks.AllocatorOf(suspect.block.stack),
          SiteOffset(suspect.block, suspect.address, suspect.kind)};
}

struct TargetFacts {
  struct Marker {
    const Wrapper* wrapper;
    bool pins;
    bool is_rooted;
  };

  Fate fate = Fate::kFreed;
  bool is_gone = false;  // the slot was free already
  bool is_internal = false;
  bool pins_itself = false;
  // Code that did not run in the snapshot, a finalizer or a failed dfree, may clear the word.
  bool has_unseen_cleanup = false;
  Range dead_struct;                       // what it wrapped, if it dies
  absl::InlinedVector<Marker, 2> markers;  // the first few
};

struct Evidence {
  std::vector<Suspect> suspects;
  std::vector<Wrapper> owners;  // the live ones
  absl::flat_hash_map<Word, TargetFacts> targets;
  absl::flat_hash_map<std::pair<const Wrapper*, Word>, Marking> markings;  // of targets

  Marking MarkingBy(const Wrapper* owner, Word target) const {
    const auto found = markings.find({owner, target});
    return found == markings.end() ? Marking::kNone : found->second;
  }
};

// What the program knows at the start of a pass.
struct PassContext {
  std::vector<StaticArea> areas;
  Range stack;                // of this thread or fiber, above the detector's frames
  Word held_stack_begin = 0;  // from here up, frames of checked code hold objects on purpose
  std::vector<Range> extension_frames;  // but for those of a harness
  bool wants_every_word = false;
  Word result = 0;                // of the method that has just returned
  std::array<Word, 2> held = {};  // its receiver and first argument, which its caller still pins
  std::array<Word, 6> registers = {};   // of checked code, if they are not saved within `stack`
  std::vector<Word> scratch_registers;  // where they are saved
  // Objects that the stack holds again, after a time when it did not. The pass is then about that
  // time, and about them alone.
  std::vector<Word> released;
  std::vector<Word> only_words;  // if it has any, no other word is judged
  std::vector<Word> weak_words;  // among those; a lazy sweep has not reached their objects yet
  // A variable that Init fills first and registers later is not worth a finding.
  std::vector<const Module*> initializing;
  const SiteHistory* history = nullptr;
};

}  // namespace ghostheap::verify

#pragma once

#include <optional>
#include <vector>

#include "tools/verify/inspect/collection_point.h"
#include "tools/verify/inspect/wrapped_types.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

// An xmalloc can collect, and so run the immediate dfree of any dead object. If the extension's
// globals have an unset word just then, this runs some dfrees in a snapshot. One that uses the word
// there, and no such word when the method has returned, has met the method's unfinished work.
class ReentrantFreeCheck {
 public:
  ReentrantFreeCheck(CheckContext& context, WrappedTypes& types)
      : context_(context), types_(types) {}

  // A method is done with this object, which may be any word.
  void Note(Word object);
  // Any thread may call this.
  static void NoteFreed(Word block) { freed_block_ = block; }

  void OnAllocation(const CollectionPoint& point);
  void OnMethodExit(Word sp) {
    if (suspicion_ && suspicion_->sp <= sp) Settle(sp);
  }

 private:
  // It was never initialised, or points at the block that the thread freed last.
  struct UnsetWord {
    Word address;
    Word variable;  // the word itself, or the one that points at its block
  };

  struct Use;

  struct Suspicion {
    Word sp;
    Word freed_block;
    std::vector<Wrapper> victims;
    session::Finding finding;
  };

  class Trial;

  std::vector<UnsetWord> FindUnsetWords(Word freed_block) const;
  bool IsThere(const Wrapper& wrapper) const;
  std::vector<Wrapper> FindVictims(const CollectionPoint& point) const;
  SnapshotResult Try(std::span<const Wrapper> victims, std::span<const UnsetWord> words) const;
  std::optional<session::Finding> Describe(const CollectionPoint& point, const Wrapper& victim,
                                           const UnsetWord& word, const Use& use);
  void Settle(Word sp);

  static inline GH_THREAD_LOCAL Word freed_block_ = 0;

  CheckContext& context_;
  WrappedTypes& types_;
  // The latest few of each type, by their extension.
  absl::flat_hash_map<const Module*, std::vector<Wrapper>> instances_;
  absl::flat_hash_map<Word, size_t> trials_of_call_site_;
  std::optional<Suspicion> suspicion_;
};

}  // namespace ghostheap::verify

#pragma once

#include <vector>

#include "tools/verify/checks/references/triage.h"
#include "tools/verify/inspect/native_words.h"

namespace ghostheap::verify {

// A quick look, in the program itself, for words that point at objects. It covers the extensions'
// variables, a sample of recent blocks and wrappers, and the current call's objects.
class Glance {
 public:
  Glance(Detector& detector, SiteHistory& history) : detector_(detector), history_(history) {}

  void NoteWrapper(const Wrapper& wrapper);

  // `lent` holds the arguments of the running method, if it is calling back into Ruby.
  std::vector<Sighting> Look(std::span<const StaticArea> areas, std::span<const Word> objects,
                             std::span<const Word> lent);

  // Those that the last look came across, if they mark anything.
  std::span<const Word> wrappers() const { return wrappers_; }

 private:
  struct RecentWrapper {
    Word type;
    Word object;  // which may be gone
  };

  void LookAtVariables(const StaticArea& area);
  void LookAtWrapper(Word object);
  void LookAtBlock(const Block& block, int depth);
  Word UnrootedTargetOf(Word address, Word value) const;
  void NotePoolsHeldBy(const Block& holder, int depth);

  Detector& detector_;
  SiteHistory& history_;
  std::array<RecentWrapper, 24> recent_wrappers_ = {};  // one of each type
  size_t new_types_ = 0;

  // Of the last look.
  Range heap_;
  size_t words_left_ = 0;
  std::vector<Block> pools_;
  std::vector<Word> wrappers_;
  std::vector<Sighting> sightings_;
};

}  // namespace ghostheap::verify

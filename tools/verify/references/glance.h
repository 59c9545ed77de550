#pragma once

#include <vector>

#include "tools/verify/core/detector.h"
#include "tools/verify/references/native_words.h"
#include "tools/verify/references/site_history.h"

namespace ghostheap::verify {

// In rising order of promise.
enum class Sight {
  kNothing,    // no word points at an object that could move
  kExplained,  // each such word is pinned by a dmark, or of a site that a pass has settled
  kUnsettled,  // a pass here might turn a warning into an error, or test a dcompact
  kNovel,      // no pass has seen the site of some word that nothing seems to mark
};

// A quick look, in the program itself, at whether a pass could show anything. It covers the
// extensions' variables, a sample of recent blocks and wrappers, and the current call's objects.
class Glance {
 public:
  Glance(Detector& detector, SiteHistory& history) : detector_(detector), history_(history) {}

  void NoteWrapper(const Wrapper& wrapper);

  // `lent` holds the arguments of the running method, if it is calling back into Ruby.
  Sight Look(std::span<const StaticArea> areas, std::span<const Word> objects,
             std::span<const Word> lent);

  // A pass has covered what the last look saw.
  void Commit();

 private:
  struct Sighting {
    Site site;
    Word object;
    uint64_t signature;
    Word address = 0;  // in a block
  };

  void LookAtVariables(const StaticArea& area);
  void LookAtWrapper(Word object);
  void LookAtBlock(const Block& block, int depth);
  bool IsUnrootedObject(Word address, Word value) const;
  void NotePoolsHeldBy(const Block& holder, int depth);
  Sight Assess();

  Detector& detector_;
  SiteHistory& history_;
  std::array<Word, 16> recent_wrappers_ = {};  // by type; any of them may be gone
  absl::flat_hash_set<uint64_t> covered_;

  // Of the last look.
  Range heap_;
  size_t words_left_ = 0;
  std::vector<Block> pools_;
  std::vector<Word> wrappers_;
  std::vector<Sighting> sightings_;
};

}  // namespace ghostheap::verify

#pragma once

#include <vector>

#include "tools/verify/checks/references/site_history.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// In rising order of promise.
enum class Sight {
  kNothing,    // no word points at an object that could move
  kExplained,  // each such word is pinned just now, or of a site that a pass has settled
  kWorn,       // as the next, but several passes have tried in vain
  kUnsettled,  // a pass here might give a warning, or turn one into an error
  kNovel,      // no pass has seen the site of some word whose object may move or die
};

// A word that points at an object.
struct Sighting {
  Site site;
  Word object = 0;
  uint64_t signature = 0;  // the same for words that one pass can speak for
  Word address = 0;
  Block block = {};          // empty for a variable
  bool is_on_stack = false;  // its object is, and so a pass would find it pinned
  Word movable_by = 0;       // a wrapper whose dmark marks the object without pinning it
};

// Sorts out the sightings that a pass would find safe, by means that cost far less than one.
class Triage {
 public:
  Triage(Detector& detector, SiteHistory& history) : detector_(detector), history_(history) {}

  // Asks only the dmarks of these wrappers, and of some that have explained a word before.
  Sight Assess(std::vector<Sighting> sightings, std::span<const Word> wrappers, bool is_in_call);

  // Asks the roots, every wrapper's dmark, and the dcompacts about what is left. This takes a walk
  // over the heap's slots, but no marking.
  Sight AssessClosely();

  // The sightings that are left.
  std::span<const Sighting> sightings() const { return sightings_; }

  // A pass has covered them.
  void Commit();

 private:
  // Whose pin counts. Of the wrappers that the program has not used lately many are garbage, and
  // such a one vouches only for its own words.
  enum class Pinner { kAny, kOwner };

  bool IsCovered(const Sighting& sighting) const { return passes_.contains(sighting.signature); }
  Sight SightOf(const Sighting& sighting) const;
  bool IsWorthless(const Sighting& sighting, bool is_in_call) const;
  bool MayAsk(const Wrapper& wrapper) const;
  std::vector<Word> AllWrappers() const;
  bool Owns(Word object, const Sighting& sighting) const;
  // Returns the wrappers that pin one.
  std::vector<Word> DropPinned(std::span<const Word> wrappers, Pinner pinner);
  void DropPinnedByOwners();
  void DropRooted();
  void DropIfAllFollow();
  Sight Conclude() const;

  Detector& detector_;
  SiteHistory& history_;
  absl::flat_hash_map<uint64_t, int> passes_;           // that have covered each signature
  absl::flat_hash_map<uint64_t, int> times_explained_;  // by signature
  std::vector<Word> known_holders_;                     // any of them may be gone
  std::vector<Sighting> sightings_;
};

// Whether the wrapper has references that an extension's code or declaration marks.
bool MarksForExtension(Detector& detector, const Wrapper& wrapper);

}  // namespace ghostheap::verify

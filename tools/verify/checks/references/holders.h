#pragma once

#include <vector>

#include "tools/verify/checks/references/explainer.h"
#include "tools/verify/checks/references/site_history.h"

namespace ghostheap::verify {

// Asks the few holders that can make a word safe, which costs far less than marking the heap. Each
// method drops the sightings that it finds safe.
class Holders {
 public:
  Holders(Detector& detector, SiteHistory& history, Explainer& explainer)
      : detector_(detector), history_(history), explainer_(explainer) {}

  void NoteWrapper(const Wrapper& wrapper) { wrappers_.insert(wrapper.object); }

  // Asks the dmarks of these wrappers, and of some that have explained a word before.
  void AskNearby(std::vector<Sighting>& sightings, std::span<const Word> wrappers);

  // The same for the wrappers that the running method's frames hold.
  void AskAtHand(std::vector<Sighting>& sightings, const SafePoint& point);

  // Asks the roots, every wrapper's dmark, and the dcompacts.
  void AskAll(std::vector<Sighting>& sightings, const SafePoint& point);

  // Whether the dmark of one of these wrappers, or of any, marks the word's object. Its own does
  // not count.
  bool IsMarkedByAnother(const Sighting& word, std::span<const Word> wrappers) const;
  bool IsMarkedByAnother(const Sighting& word) {
    return IsMarkedByAnother(word, AllWrappers({&word, 1}));
  }

 private:
  // Whose pin counts. Of the wrappers that the program has not used lately many are garbage, and
  // such a one vouches only for its own words.
  enum class Pinner { kAny, kOwner };

  bool MayAsk(const Wrapper& wrapper) const;
  std::optional<Wrapper> WrapperAt(Word slot) const;
  std::vector<Word> AllWrappers(std::span<const Sighting> sightings);
  bool Owns(Word object, const Sighting& sighting) const;
  // Returns the wrappers that pin one.
  std::vector<Word> DropPinned(std::vector<Sighting>& sightings, std::span<const Word> wrappers,
                               Pinner pinner);
  void DropRooted(std::vector<Sighting>& sightings);
  void DropUpdated(std::vector<Sighting>& sightings, const SafePoint& point);

  Detector& detector_;
  SiteHistory& history_;
  Explainer& explainer_;
  // Any of these may be gone.
  std::vector<Word> known_holders_;
  absl::flat_hash_set<Word> wrappers_;
  size_t compactions_ = 0;  // since which `wrappers_` is complete
};

}  // namespace ghostheap::verify

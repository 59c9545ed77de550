#include "tools/verify/checks/references/holders.h"

#include <algorithm>

#include "tools/verify/checks/references/scanner.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// Notes which of the wanted objects some wrappers mark, and which of those they pin.
class MarkSurvey final : public ApiFilter {
 public:
  struct Marker {
    Word wrapper = 0;
    bool pins = false;
  };

  explicit MarkSurvey(std::span<const Sighting> wanted) {
    for (const Sighting& sighting : wanted) markers_[sighting.object] = {};
  }

  void Run(const Detector& detector, Word wrapper) {
    wrapper_ = wrapper;
    ApiFilter* const outer = std::exchange(api_filter, this);
    detector.EachReference(
        wrapper, [&](Word child) { Note(child, false); }, Detector::Look::kQuick);
    api_filter = outer;
  }

  bool PinsAll() const { return pinned_count_ == markers_.size(); }
  Marker MarkerOf(Word object) const { return markers_.at(object); }

  Word Divert(const ApiCall& call) override {
    ListMarks(call, [&](Word object, bool pins) { Note(object, pins); });
    return 0;
  }

 private:
  void Note(Word object, bool pins) {
    const auto found = markers_.find(object);
    if (found == markers_.end() || found->second.pins) return;
    if (pins || found->second.wrapper == 0) found->second = {wrapper_, pins};
    if (pins) ++pinned_count_;
  }

  absl::flat_hash_map<Word, Marker> markers_;
  size_t pinned_count_ = 0;
  Word wrapper_ = 0;
};

bool LeadsTo(const BlockTable& blocks, Word from, Word to, int depth, size_t& words_left) {
  if (from == to) return true;
  const std::optional<Block> block = depth > 0 ? blocks.Find(from) : std::nullopt;
  if (!block || block->size / kWordSize > words_left || !IsSurelyReadable(*block)) return false;
  words_left -= block->size / kWordSize;
  bool leads = false;
  block->range().EachWord([&](Word /*address*/, Word value) {
    leads = leads || (value != 0 && LeadsTo(blocks, value, to, depth - 1, words_left));
  });
  return leads;
}

// The wrapper whose dcompact could make the word safe, or 0: the one that marks its object as
// movable, or the object itself for a pointer back from its own struct. Only a pass can tell what
// becomes of that pointer if the object is garbage. A table must be hashed again too.
Word UpdaterOf(const Sighting& word, const SafePoint& point) {
  if (word.block.is_table || word.value != word.object) return 0;
  if (word.movable_by != 0) return word.movable_by;
  const bool is_in_use = word.object == point.self || word.object == point.result;
  return is_in_use && word.owner.object == word.object && word.owner.dcompact != 0 ? word.object
                                                                                   : 0;
}

// In a snapshot: whether the word gets its object's new address from that wrapper's dcompact.
bool FollowsItsObject(const Host& host, const Sighting& sighting, Word updater) {
  if (Load(sighting.address) != sighting.object) return true;
  const std::optional<Wrapper> wrapper = host.WrapperOf(updater);
  return wrapper && FollowsMove(host, *wrapper, sighting.object, sighting.address) == true;
}

}  // namespace

void Holders::AskNearby(std::vector<Sighting>& sightings, std::span<const Word> wrappers) {
  if (sightings.empty()) return;
  DropPinned(sightings, wrappers, Pinner::kAny);
  std::erase_if(known_holders_, [&](Word object) {
    const std::optional<Wrapper> wrapper = WrapperAt(object);
    return !wrapper || !MayAsk(*wrapper);
  });
  DropPinned(sightings, known_holders_, Pinner::kOwner);
}

void Holders::AskAtHand(std::vector<Sighting>& sightings, const SafePoint& point) {
  std::vector<Word> wrappers;
  MethodFrames(point).EachWord([&](Word address, Word value) {
    if (IsScratchRegister(point, address) || std::ranges::count(wrappers, value) != 0) return;
    const std::optional<Wrapper> wrapper = WrapperAt(value);
    if (wrapper && MayAsk(*wrapper)) wrappers.push_back(value);
  });
  AskNearby(sightings, wrappers);
}

void Holders::AskAll(std::vector<Sighting>& sightings, const SafePoint& point) {
  DropRooted(sightings);
  if (!sightings.empty()) {
    for (const Word holder : DropPinned(sightings, AllWrappers(sightings), Pinner::kOwner)) {
      if (known_holders_.size() == limits::kKnownHolders)
        known_holders_.erase(known_holders_.begin());
      known_holders_.push_back(holder);
    }
  }
  DropUpdated(sightings, point);
}

bool Holders::IsMarkedByAnother(const Sighting& word, std::span<const Word> wrappers) const {
  MarkSurvey marks({&word, 1});
  return std::ranges::any_of(wrappers, [&](Word wrapper) {
    if (wrapper != word.object) marks.Run(detector_, wrapper);
    return marks.MarkerOf(word.object).wrapper != 0;
  });
}

// Garbage may have a struct that is gone, and only a checked extension's dmark is guarded.
bool Holders::MayAsk(const Wrapper& wrapper) const {
  if (!MarksForExtension(detector_, wrapper)) return false;
  const Module* extension = detector_.ExtensionOf(wrapper);
  return extension != nullptr && extension->is_checked &&
         (wrapper.is_embedded || detector_.blocks().Contains(wrapper.data));
}

std::optional<Wrapper> Holders::WrapperAt(Word slot) const {
  const Host& host = detector_.host();
  return host.StateOf(slot) == SlotState::kObject ? host.WrapperOf(slot) : std::nullopt;
}

// Those whose own struct has a sighting come first, since they mostly end the search.
std::vector<Word> Holders::AllWrappers(std::span<const Sighting> sightings) {
  const Host& host = detector_.host();
  if (std::exchange(compactions_, host.CompactionCount()) != host.CompactionCount()) {
    host.EachWrapper([&](const Wrapper& wrapper) { NoteWrapper(wrapper); });
  }
  absl::erase_if(wrappers_, [&](Word slot) { return !WrapperAt(slot); });
  std::vector<Word> slots(wrappers_.begin(), wrappers_.end());
  std::ranges::sort(slots);
  absl::flat_hash_set<Word> structs;
  for (const Sighting& sighting : sightings) structs.insert(sighting.block.address);
  std::vector<Word> wrappers;
  size_t owners = 0;
  for (const Word slot : slots) {
    const std::optional<Wrapper> wrapper = host.WrapperOf(slot);
    if (!wrapper || !MayAsk(*wrapper)) continue;
    wrappers.push_back(slot);
    if (structs.contains(wrapper->data)) std::swap(wrappers[owners++], wrappers.back());
  }
  return wrappers;
}

bool Holders::Owns(Word object, const Sighting& sighting) const {
  const std::optional<Wrapper> wrapper = detector_.host().WrapperOf(object);
  const auto lock = detector_.blocks().Lock();
  size_t words_left = limits::kWordsToAnOwnedBlock;
  return wrapper && LeadsTo(detector_.blocks(), wrapper->data, sighting.block.address,
                            limits::kOwnedBlockDepth, words_left);
}

std::vector<Word> Holders::DropPinned(std::vector<Sighting>& sightings,
                                      std::span<const Word> wrappers, Pinner pinner) {
  MarkSurvey marks(sightings);
  for (const Word wrapper : wrappers) {
    if (marks.PinsAll()) break;
    marks.Run(detector_, wrapper);
  }
  std::vector<Word> holders;
  std::erase_if(sightings, [&](Sighting& sighting) {
    const auto [wrapper, pins] = marks.MarkerOf(sighting.object);
    if (!pins && sighting.movable_by == 0) sighting.movable_by = wrapper;
    if (!pins || (pinner == Pinner::kOwner && !Owns(wrapper, sighting))) return false;
    explainer_.Say(sighting, "Safe: the dmark of a wrapper that is in use pins the object.");
    history_.NoteHeld(sighting.address, sighting.object, wrapper);
    if (const std::optional<Wrapper> holder = detector_.host().WrapperOf(wrapper)) {
      history_.NoteBlockInUse(sighting.site.origin, sighting.block.size, holder->type_id());
    }
    if (holders.empty() || holders.back() != wrapper) holders.push_back(wrapper);
    return true;
  });
  return holders;
}

void Holders::DropRooted(std::vector<Sighting>& sightings) {
  absl::flat_hash_set<Word> objects;
  for (const Sighting& sighting : sightings) objects.insert(sighting.object);
  detector_.NotePermanentAmong(objects);
  std::erase_if(sightings, [&](const Sighting& sighting) {
    if (!detector_.roots().objects.contains(sighting.object)) return false;
    explainer_.Say(sighting, "Safe: the interpreter pins this class or module for good.");
    return true;
  });
}

// A word that is marked and updated is safe whatever else holds its object.
void Holders::DropUpdated(std::vector<Sighting>& sightings, const SafePoint& point) {
  const auto updater_of = [&](const Sighting& sighting) { return UpdaterOf(sighting, point); };
  if (std::ranges::none_of(sightings, updater_of)) return;
  const SnapshotResult result = RunInSnapshot(detector_.blocks(), [&] {
    for (const Sighting& sighting : sightings) {
      const Word updater = updater_of(sighting);
      if (updater != 0 && FollowsItsObject(detector_.host(), sighting, updater)) {
        WriteSnapshotOutput(sighting.address);
      }
    }
  });
  const absl::flat_hash_set<Word> updated(result.As<Word>().begin(), result.As<Word>().end());
  std::erase_if(sightings, [&](const Sighting& sighting) {
    if (!updated.contains(sighting.address)) return false;
    history_.NoteUpdated(sighting.site);
    explainer_.Say(sighting, sighting.movable_by != 0
                                 ? "Safe: a dmark marks the object as movable, and its dcompact "
                                   "updates this word."
                                 : "Safe: the object's own dcompact updates this word.");
    return true;
  });
}

}  // namespace ghostheap::verify

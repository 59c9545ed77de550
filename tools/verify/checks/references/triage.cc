#include "tools/verify/checks/references/triage.h"

#include <algorithm>

#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxKnownHolders = 16;
constexpr int kOwnerDepth = 2;
constexpr size_t kMaxWordsToAnOwnedBlock = 4096;

// A site whose words turn out to be pinned this often is as good as covered.
constexpr int kCloseLooksOfSite = 4;
constexpr int kPassesOfSite = 4;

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
    detector.EachReference(wrapper, [&](Word child) { Note(child, false); });
    api_filter = outer;
  }

  bool PinsAll() const { return pinned_count_ == markers_.size(); }
  Marker MarkerOf(Word object) const { return markers_.at(object); }

  Word Divert(const ApiCall& call) override {
    if (call.function.role == ApiRole::kMarkPinned) Note(call.argument(0), true);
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

// In a snapshot: whether the word gets its object's new address from the dcompact of its marker.
bool FollowsItsObject(const Host& host, const Sighting& sighting) {
  if (Load(sighting.address) != sighting.object) return true;
  // A dcompact may look into the object at its new place.
  const auto* slot = reinterpret_cast<const Word*>(sighting.object);
  const std::vector<Word> copy(slot, slot + host.SlotSizeOf(sighting.object) / kWordSize);
  const Word* moved = copy.data();
  const std::optional<Wrapper> marker = host.WrapperOf(sighting.movable_by);
  const auto locate = [&](Word value) { return value == sighting.object ? ToWord(moved) : value; };
  return marker && RunDcompact(*marker, locate) && Load(sighting.address) == ToWord(moved);
}

}  // namespace

bool MarksForExtension(Detector& detector, const Wrapper& wrapper) {
  return wrapper.reference_offsets != nullptr ||
         detector.modules().FindExtension(wrapper.dmark) != nullptr;
}

Sight Triage::Assess(std::vector<Sighting> sightings, std::span<const Word> wrappers,
                     bool is_in_call) {
  sightings_ = std::move(sightings);
  if (sightings_.empty()) return Sight::kNothing;
  std::erase_if(sightings_, [&](const Sighting& seen) {
    return IsCovered(seen) && !history_.IsUnsettled(seen.site);
  });
  DropPinned(wrappers, Pinner::kAny);
  const Host& host = detector_.host();
  std::erase_if(known_holders_, [&](Word object) {
    const bool is_object = host.StateOf(object) == SlotState::kObject;
    const std::optional<Wrapper> wrapper = is_object ? host.WrapperOf(object) : std::nullopt;
    return !wrapper || !MayAsk(*wrapper);
  });
  DropPinned(known_holders_, Pinner::kOwner);
  std::erase_if(sightings_, [&](const Sighting& seen) { return IsWorthless(seen, is_in_call); });
  return Conclude();
}

// A pin by the stack is sound during a call. After one it gives a warning, which is news only once.
bool Triage::IsWorthless(const Sighting& sighting, bool is_in_call) const {
  return sighting.is_on_stack && (is_in_call || IsCovered(sighting));
}

Sight Triage::AssessClosely() {
  DropRooted();
  if (sightings_.empty()) return Sight::kExplained;
  DropPinnedByOwners();
  DropIfAllFollow();
  return Conclude();
}

void Triage::DropPinnedByOwners() {
  absl::flat_hash_set<uint64_t> explained;
  for (const Sighting& sighting : sightings_) explained.insert(sighting.signature);
  for (const Word holder : DropPinned(AllWrappers(), Pinner::kOwner)) {
    if (known_holders_.size() == kMaxKnownHolders) known_holders_.erase(known_holders_.begin());
    known_holders_.push_back(holder);
  }
  for (const Sighting& sighting : sightings_) explained.erase(sighting.signature);
  for (const uint64_t signature : explained) {
    if (++times_explained_[signature] == kCloseLooksOfSite) passes_.try_emplace(signature, 0);
  }
}

// Garbage may have a struct that is gone, and only a checked extension's dmark is guarded.
bool Triage::MayAsk(const Wrapper& wrapper) const {
  if (!MarksForExtension(detector_, wrapper)) return false;
  const Module* extension = detector_.ExtensionOf(wrapper);
  return extension != nullptr && extension->is_checked &&
         (wrapper.is_embedded || detector_.blocks().Contains(wrapper.data));
}

// Those whose own struct has a sighting come first, since they mostly end the search.
std::vector<Word> Triage::AllWrappers() const {
  absl::flat_hash_set<Word> structs;
  for (const Sighting& sighting : sightings_) structs.insert(sighting.block.address);
  std::vector<Word> wrappers;
  size_t owners = 0;
  detector_.host().EachWrapper([&](const Wrapper& wrapper) {
    if (!MayAsk(wrapper)) return;
    wrappers.push_back(wrapper.object);
    if (structs.contains(wrapper.data)) std::swap(wrappers[owners++], wrappers.back());
  });
  return wrappers;
}

bool Triage::Owns(Word object, const Sighting& sighting) const {
  const std::optional<Wrapper> wrapper = detector_.host().WrapperOf(object);
  const auto lock = detector_.blocks().Lock();
  size_t words_left = kMaxWordsToAnOwnedBlock;
  return wrapper && LeadsTo(detector_.blocks(), wrapper->data, sighting.block.address, kOwnerDepth,
                            words_left);
}

std::vector<Word> Triage::DropPinned(std::span<const Word> wrappers, Pinner pinner) {
  MarkSurvey marks(sightings_);
  for (const Word wrapper : wrappers) {
    if (marks.PinsAll()) break;
    marks.Run(detector_, wrapper);
  }
  std::vector<Word> holders;
  std::erase_if(sightings_, [&](Sighting& sighting) {
    const auto [wrapper, pins] = marks.MarkerOf(sighting.object);
    if (!pins && sighting.movable_by == 0) sighting.movable_by = wrapper;
    if (!pins || (pinner == Pinner::kOwner && !Owns(wrapper, sighting))) return false;
    history_.NoteHeld(sighting.address, sighting.object, wrapper);
    if (const std::optional<Wrapper> holder = detector_.host().WrapperOf(wrapper)) {
      history_.NoteBlockInUse(sighting.site.origin, sighting.block.size, holder->type_id());
    }
    if (holders.empty() || holders.back() != wrapper) holders.push_back(wrapper);
    return true;
  });
  return holders;
}

void Triage::DropRooted() {
  absl::flat_hash_set<Word> objects;
  for (const Sighting& sighting : sightings_) objects.insert(sighting.object);
  absl::flat_hash_set<Word>& rooted = detector_.roots().objects;
  detector_.host().EachPermanentObject([&](Word object) {
    if (objects.contains(object)) rooted.insert(object);
  });
  std::erase_if(sightings_, [&](const Sighting& seen) { return rooted.contains(seen.object); });
}

// A word that is marked and updated is safe whatever else holds its object. A table must be hashed
// again too, which only a pass checks.
void Triage::DropIfAllFollow() {
  const auto may_follow = [&](const Sighting& sighting) {
    return sighting.movable_by != 0 && !sighting.block.is_table &&
           Load(sighting.address) == sighting.object && !IsCovered(sighting);
  };
  if (sightings_.empty() || !std::ranges::all_of(sightings_, may_follow)) return;
  const SnapshotResult result = RunInSnapshot(detector_.blocks(), [&] {
    WriteSnapshotOutput(std::ranges::all_of(sightings_, [&](const Sighting& seen) {
      return FollowsItsObject(detector_.host(), seen);
    }));
  });
  if (result.output.empty() || !result.As<bool>().front()) return;
  Commit();
  sightings_.clear();
}

Sight Triage::SightOf(const Sighting& sighting) const {
  const auto found = passes_.find(sighting.signature);
  if (found == passes_.end()) {
    return sighting.is_on_stack && sighting.movable_by == 0 ? Sight::kUnsettled : Sight::kNovel;
  }
  return found->second < kPassesOfSite ? Sight::kUnsettled : Sight::kWorn;
}

Sight Triage::Conclude() const {
  Sight best = Sight::kExplained;
  for (const Sighting& sighting : sightings_) best = std::max(best, SightOf(sighting));
  return best;
}

void Triage::Commit() {
  absl::flat_hash_set<uint64_t> signatures;
  for (const Sighting& sighting : sightings_) {
    if (signatures.insert(sighting.signature).second) ++passes_[sighting.signature];
  }
}

}  // namespace ghostheap::verify

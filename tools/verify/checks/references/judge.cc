#include "tools/verify/checks/references/judge.h"

#include <algorithm>
#include <functional>

#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

using session::BlockKind;
using session::RootKind;

// Whether the word is in the struct that its target wraps, or in a block that this points at.
bool PointsBack(const Suspect& suspect, const TargetFacts& facts) {
  bool points_back = facts.dead_struct.Contains(suspect.address);
  facts.dead_struct.EachWord(
      [&](Word, Word value) { points_back |= suspect.block.range().Contains(value); });
  return points_back;
}

// A vector keeps pointers to its start, its end and the end of its capacity side by side.
bool IsPastVectorEnd(const Path& path) {
  constexpr Word kReach = 2 * kWordSize;
  if (path.step_count < 2 || path.omitted_steps != 0) return false;
  const PathStep& holder = path.steps[path.step_count - 2];
  const PathStep& last = path.Steps().back();
  if (holder.block.is_table || last.block.is_table) return false;
  const Range elements = last.block.range();
  const Range fields{std::max(holder.block.address, holder.word - kReach),
                     std::min(holder.block.range().end, holder.word + kReach + kWordSize)};
  int before = 0;
  int after = 0;
  int at_capacity = 0;
  fields.EachWord([&](Word, Word value) {
    if (value == elements.end) ++at_capacity;
    if (elements.Contains(value)) ++(value <= last.word ? before : after);
  });
  return before == 2 && after == 0 && at_capacity == 1;
}

}  // namespace

Judge::Judge(Detector& detector, const PassContext& context, const Evidence& evidence,
             std::vector<Block> blocks)
    : detector_(detector), context_(context), evidence_(evidence), graph_(std::move(blocks)) {
  for (const Suspect& suspect : evidence.suspects) graph_.Watch(suspect.block);
  graph_.ReachFrom(evidence.owners);
  graph_.ReachFrom(context.areas);
  graph_.ReachFrom(context.extension_frames);
  for (const Suspect& suspect : evidence.suspects) {
    if (IsHeldByOwner(suspect)) blocks_in_use_.insert(suspect.block.address);
  }
}

void Judge::Run(absl::FunctionRef<void(const Ghost&)> emit) {
  const size_t sample_size =
      context_.wants_every_word ? limits::kTrappedWords : limits::kJudgedWords;
  for (const Group& group : GroupSuspects()) {
    const size_t size = group.suspects.size();
    const size_t samples = std::min(size, sample_size);
    // The middle comes first, because it is the most likely to be typical.
    for (size_t i = 0; i < samples; ++i) {
      Ghost ghost = Examine(*group.suspects[(size / 2 + i * size / samples) % size], group.site);
      ghost.count = size;
      if (ghost.rule != Rule::kHeld || detector_.options().explain) emit(ghost);
    }
  }
}

std::vector<Judge::Group> Judge::GroupSuspects() const {
  std::vector<const Suspect*> suspects;
  for (const Suspect& suspect : evidence_.suspects) suspects.push_back(&suspect);
  std::ranges::sort(suspects, {}, &Suspect::address);

  std::vector<Group> groups;
  absl::flat_hash_map<std::tuple<Site, Fate, bool, bool, Word>, size_t> index_of_group;
  absl::flat_hash_map<std::pair<Word, bool>, SiteFolder> folder_of_origin;
  for (const Suspect* suspect : suspects) {
    const TargetFacts& facts = evidence_.targets.at(suspect->target);
    const bool is_held = IsHeldByOwner(*suspect);
    Site site = SiteOf(*suspect, detector_.blocks());
    Word anchor = suspect->area != nullptr ? 0 : graph_.AnchorOf(suspect->block, suspect->address);
    folder_of_origin[{site.origin, is_held}].Fold(site.offset, anchor);
    // A held word is examined only to learn that its site is managed.
    if (is_held && (site.offset == Site::kAnyOffset || context_.history->IsManaged(site, anchor))) {
      continue;
    }

    const auto [entry, is_new] = index_of_group.try_emplace(
        {site, facts.fate, facts.is_gone, is_held, anchor}, groups.size());
    if (is_new) groups.push_back({site, is_held, {}});
    groups[entry->second].suspects.push_back(suspect);
  }
  // The others take many runs of a dmark, and one that ages a cache's entries then drops them all.
  std::ranges::stable_sort(groups, std::greater(), &Group::is_held);
  return groups;
}

const Wrapper* Judge::OwnerOf(const Suspect& suspect) const {
  return suspect.area != nullptr ? nullptr : graph_.OwnerOf(suspect.block, suspect.address);
}

Path Judge::PathTo(const Suspect& suspect) const {
  if (suspect.area == nullptr) return graph_.PathTo(suspect.block, suspect.address, suspect.kind);
  return DirectPath(suspect.address, {}, suspect.area, suspect.kind);
}

bool Judge::IsHeldByOwner(const Suspect& suspect) const {
  return evidence_.MarkingBy(OwnerOf(suspect), suspect.target) == Marking::kPinned;
}

bool Judge::WasHeldByOwner(const Suspect& suspect) const {
  const Word holder = context_.history->FormerHolderOf(suspect.address, suspect.target);
  const Wrapper* owner = holder != 0 ? OwnerOf(suspect) : nullptr;
  return owner != nullptr && owner->object == holder;
}

bool Judge::WasUnregistered(const Suspect& suspect) const {
  const DeclaredRoots& roots = detector_.roots();
  const auto tracer = roots.is_trace_point_retired.find(suspect.target);
  return roots.former_variables.contains(suspect.address) ||
         (tracer != roots.is_trace_point_retired.end() && tracer->second);
}

// An extension that hears of each freed object can keep lists of objects without marking them.
bool Judge::MayBeListedWeakly(const Path& path) const {
  if (path.step_count == 0 || path.IsInWrappedStruct()) return false;
  const auto& hooks = detector_.roots().unwatched_hooks;
  const auto found = hooks.find(detector_.ExtensionOf(path.Steps().back().block));
  return found != hooks.end() && (found->second & kFreeObjectEvent) != 0;
}

Marking Judge::MarkingOfWord(const Suspect& suspect) const {
  const Wrapper* owner = OwnerOf(suspect);
  Marking marking = evidence_.MarkingBy(owner, suspect.target) == Marking::kNone
                        ? Marking::kNone
                        : MarkingOf(*owner, suspect.address);
  for (const TargetFacts::Marker& marker : evidence_.targets.at(suspect.target).markers) {
    if (marker.wrapper == owner || marking == Marking::kPinned) continue;
    marking = std::max(marking, MarkingOf(*marker.wrapper, suspect.address));
  }
  return marking;
}

Ghost Judge::Examine(const Suspect& suspect, Site site) const {
  const TargetFacts& facts = evidence_.targets.at(suspect.target);
  const bool is_interior = suspect.value != suspect.target;
  const Marking marking = is_interior ? Marking::kNone : MarkingOfWord(suspect);
  Ghost ghost{.site = site,
              .address = suspect.address,
              .value = suspect.value,
              .target = suspect.target,
              .fate = facts.fate,
              .is_target_gone = facts.is_gone,
              .is_target_internal = facts.is_internal,
              .is_marked_movable = marking == Marking::kMovable,
              .is_block_in_use = blocks_in_use_.contains(suspect.block.address),
              .path = PathTo(suspect)};
  if (marking == Marking::kPinned) {
    ghost.rule = Rule::kManaged;
  } else if (facts.fate == Fate::kPinned || facts.fate == Fate::kImmobile) {
    ghost.rule = ghost.path.root == RootKind::kNone ? Rule::kPinnedByCall
                                                    : JudgePinned(suspect, facts, ghost);
  } else {
    ghost.rule = JudgeLoose(suspect, facts, ghost);
    ghost.is_out_of_range = ghost.rule == Rule::kBeyondLiveRange;
    // An owner that has moved on to another value may well read this one again.
    if (MayBeDeadData(ghost.rule) && !ghost.is_block_in_use && WasHeldByOwner(suspect)) {
      ghost.rule = Rule::kLeftByOwner;
    }
  }
  return ghost;
}

// A pin is sound if whoever holds it lives at least as long as the word does.
Rule Judge::JudgePinned(const Suspect& suspect, const TargetFacts& facts,
                        const Ghost& ghost) const {
  if (facts.pins_itself || IsHeldByOwner(suspect)) return Rule::kHeld;
  const Wrapper* owner = OwnerOf(suspect);
  bool has_pinner = false;
  for (const TargetFacts::Marker& marker : facts.markers) {
    if (!marker.pins) continue;
    if (marker.is_rooted || evidence_.MarkingBy(owner, marker.wrapper->object) != Marking::kNone) {
      return Rule::kHeld;
    }
    has_pinner = true;
  }
  // Its dmark has promised to follow the object, and the word outlasts the call that pins that.
  const bool outlasts_call =
      context_.extension_frames.empty() || (owner != nullptr && owner->object == context_.result);
  if (ghost.is_marked_movable && outlasts_call && !has_pinner && facts.fate == Fate::kPinned &&
      suspect.kind != BlockKind::kTableKey && detector_.host().WasMoved(suspect.target)) {
    return Rule::kNotUpdated;
  }
  // A running function may well pin what it has stored for the time of the call.
  if (!context_.extension_frames.empty()) return Rule::kPinnedByCall;
  const bool may_be_updated =
      owner != nullptr && (owner->dcompact != 0 || owner->reference_offsets);
  if (may_be_updated && !detector_.host().WasMoved(suspect.target)) {
    return Rule::kHeld;
  }
  if (facts.fate == Fate::kImmobile) return Rule::kImmobile;
  return has_pinner ? Rule::kPinnedByStranger : Rule::kPinnedByLuck;
}

Rule Judge::JudgeLoose(const Suspect& suspect, const TargetFacts& facts, const Ghost& ghost) const {
  const bool moves = facts.fate == Fate::kMoved;
  const bool is_key = suspect.kind == BlockKind::kTableKey;
  if (moves && !detector_.host().WasMoved(suspect.target)) return Rule::kHeld;
  if (suspect.is_key_unhashed) return Rule::kKeyNotRehashed;
  if (ghost.is_marked_movable) return is_key ? Rule::kKeyMoves : Rule::kNotUpdated;
  // Most such blocks have leaked, or wait for a deferred dfree.
  if (ghost.path.root == RootKind::kNone) return moves ? Rule::kUnreachable : Rule::kHeld;
  if (suspect.is_end_pointer) return Rule::kEndPointer;
  if (WasUnregistered(suspect)) return Rule::kUnregistered;
  if (const std::optional<Rule> rule = WhySkipped(suspect)) return *rule;
  if (IsPastVectorEnd(ghost.path)) return Rule::kPastVectorEnd;
  // A frame keeps its pointers into a pool long after the piece has been given back.
  if (ghost.path.root == RootKind::kStack && IsLarge(suspect.block) &&
      graph_.FirstRootOf(suspect.block) != RootKind::kStack) {
    return Rule::kLeftInPool;
  }
  if (moves) return is_key ? Rule::kKeyMoves : Rule::kMoves;
  if (is_key || facts.has_unseen_cleanup || MayBeListedWeakly(ghost.path))
    return Rule::kMayBeCleared;
  if (facts.is_gone) return Rule::kWasFreed;
  return PointsBack(suspect, facts) ? Rule::kOutlivesTarget : Rule::kIsFreed;
}

// The sign, if there is one, that an owner's dmark leaves the word out on purpose.
std::optional<Rule> Judge::WhySkipped(const Suspect& suspect) const {
  // A raised count can send a dmark over the fields behind its entries, such as the object's own.
  const Wrapper* owner = OwnerOf(suspect);
  const bool is_own =
      owner != nullptr && owner->object == suspect.target && owner->data == suspect.block.address;
  if (suspect.area != nullptr || is_own) return std::nullopt;
  for (const Path& path : graph_.PathsFromOwners(suspect.block, suspect.address, suspect.kind)) {
    if (IsBeyondLiveRange(detector_.blocks(), path, suspect.address)) return Rule::kBeyondLiveRange;
    if (IsOnUnmarkedList(path, suspect.address)) return Rule::kOnUnmarkedList;
  }
  return std::nullopt;
}

}  // namespace ghostheap::verify

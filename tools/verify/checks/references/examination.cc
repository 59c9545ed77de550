#include "tools/verify/checks/references/examination.h"

#include <algorithm>

#include "tools/verify/checks/references/judge.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// The size of a wrapped struct on the stack is unknown, but it ends within its function's frame.
Block StructOnStack(const Wrapper& owner, const PassContext& context) {
  constexpr size_t kAssumedSize = 1024;
  for (const Range& frame : context.extension_frames) {
    if (frame.Contains(owner.data)) return {owner.data, frame.end - owner.data};
  }
  return {owner.data, std::min(kAssumedSize, context.stack.end - owner.data)};
}

const Table::Entry& EntryOf(const Suspect& suspect) {
  return Table::At(suspect.block.address).EntryAround(suspect.address);
}

// Contents that fill their object's slot end where the next object starts. A pointer to that end
// has a pointer into the same contents beside it, or the object and a cursor that has got there
// too.
bool IsEndPointer(const Host& host, const Suspect& suspect) {
  constexpr Word kReach = 8 * kWordSize;
  const Word before = suspect.block.is_table ? 0 : host.SlotAround(suspect.value - 1).begin;
  std::optional<Buffer> buffer = before != 0 ? host.BufferOf(before) : std::nullopt;
  if (!buffer || buffer->bytes.end != suspect.value) return false;
  const bool is_full = buffer->spare_bytes < kWordSize;
  if (!is_full) buffer->bytes.begin = suspect.value - kWordSize;
  const Range home = suspect.area != nullptr ? suspect.area->range : suspect.block.range();
  const Range neighbours{std::max(home.begin, suspect.address - kReach),
                         std::min(home.end, suspect.address + kReach)};
  bool has_inner = false;
  bool has_object = false;
  int at_end = 0;
  neighbours.EachWord([&](Word, Word value) {
    has_inner |= buffer->bytes.Contains(value);
    has_object |= value == before;
    at_end += value == suspect.value ? 1 : 0;
  });
  return has_inner || (is_full && has_object && at_end > 1);
}

}  // namespace

void Examination::Run() {
  if (host_.StateOf(context_.result) == SlotState::kObject) survivors_.push_back(context_.result);

  host_.EachStackSlot([&](StackSlot slot) {
    if (IsReleased(Load(slot.address))) Store<Word>(slot.address, 0);
  });
  for (const Word address : context_.scratch_registers) {
    if (host_.StateOf(Load(address)) == SlotState::kObject) Store<Word>(address, 0);
  }
  UnpinLeftoversOnStack();
  ClearDeadStack<kStackOfScan>();
  volatile Word pins[8] = {context_.held[0], context_.held[1]};
  std::ranges::copy(context_.registers, &pins[2]);
  host_.Rehearse(*this);
  static_cast<void>(pins[0]);
}

// The interpreter's frames and our own pin objects by chance. A snapshot never returns to them, so
// they can be wiped, which makes the findings the same on every run.
__attribute__((noinline)) void Examination::UnpinLeftoversOnStack() {
  const Range leftovers{ToWord(__builtin_dwarf_cfa()), context_.held_stack_begin};
  leftovers.EachWord([&](Word address, Word value) {
    if (host_.StateOf(value) != SlotState::kObject) return;
    // Only its frame holds the Array that `map` is filling, and that must not seem dead.
    if (context_.released.empty() && context_.stack.Contains(address) &&
        host_.BuiltinTypeOf(value) == BuiltinType::kArray) {
      survivors_.push_back(value);
    }
    Store<Word>(address, 0);
  });
  if (context_.released.empty()) return;
  Range{context_.held_stack_begin, context_.stack.end}.EachWord([&](Word address, Word value) {
    const auto has_word = [&](const Range& frame) { return frame.Contains(address); };
    if (IsReleased(value) && std::ranges::none_of(context_.extension_frames, has_word)) {
      Store<Word>(address, 0);
    }
  });
}

bool Examination::IsReleased(Word object) const {
  return std::ranges::binary_search(context_.released, object);
}

std::span<const Wrapper> Examination::AfterMark() {
  FreeDead(SortOutWrappers());
  FindSuspects();
  if (evidence_.suspects.empty()) FinishSnapshot();
  RecordMarkings();
  FindUnmarkedFields();
  return evidence_.owners;
}

// Keeps the extensions' live wrappers, and returns the dead ones.
std::vector<Wrapper> Examination::SortOutWrappers() {
  std::vector<Wrapper> dead;
  absl::flat_hash_map<Word, bool> is_extension_type;
  host_.EachWrapper([&](const Wrapper& wrapper) {
    if (wrapper.data == 0) return;
    if (!detector_.blocks().Contains(wrapper.data)) {
      const auto [entry, is_new] = is_extension_type.try_emplace(wrapper.type_id());
      if (is_new) entry->second = detector_.ExtensionOf(wrapper) != nullptr;
      if (!entry->second) return;
    }
    (host_.FateOf(wrapper.object) == Fate::kFreed ? dead : evidence_.owners).push_back(wrapper);
  });
  return dead;
}

void Examination::FreeDead(const std::vector<Wrapper>& dead) {
  BlockTable& blocks = detector_.blocks();
  for (const Wrapper& wrapper : dead) {
    dead_[wrapper.object].data = blocks.Find(wrapper.data).value_or(Block{}).range();
  }
  absl::flat_hash_set<Word> unswept;
  for (const Word address : context_.weak_words) {
    Guarded([&] { unswept.insert(Load(address)); });
  }
  for (const Wrapper& wrapper : dead) {
    dead_[wrapper.object].was_freed =
        unswept.contains(wrapper.object) || RunRelease(blocks, wrapper) || wrapper.dfree == 0;
    // The collector then skips its callbacks.
    if (!wrapper.is_embedded) Store<Word>(wrapper.data_slot, 0);
  }
}

void Examination::FindSuspects() {
  detector_.blocks().Each([&](const Block& block) {
    if (block.size >= kWordSize) blocks_.push_back(block);
  });
  for (const Wrapper& owner : evidence_.owners) {
    const std::optional<Block> block = owner.is_embedded ? detector_.StructOf(owner) : std::nullopt;
    if (block && block->size >= kWordSize) blocks_.push_back(*block);
  }

  ScanTotals totals{.blocks = blocks_.size()};
  const Range heap = host_.HeapExtent();
  for (const Block& block : blocks_) {
    totals.words += block.size / kWordSize;
    Guarded([&] {
      EachWordOf(block, [&](Word address, Word value, session::BlockKind kind) {
        if (heap.Contains(value)) Consider({address, value, value, block, nullptr, kind});
      });
    });
  }
  for (const StaticArea& area : context_.areas) {
    totals.words += area.range.size() / kWordSize;
    Guarded([&] {
      area.range.EachWord([&](Word address, Word value) {
        if (heap.Contains(value)) Consider({address, value, value, {}, &area});
      });
    });
  }
  WriteSnapshotOutput(totals);
}

void Examination::Consider(Suspect suspect) {
  const std::vector<Word>& only = context_.only_words;
  if (!only.empty() && !std::ranges::binary_search(only, suspect.address)) return;
  if (const Word object = ObjectWithStructAt(host_, suspect.value)) suspect.target = object;
  const SlotState state = host_.StateOf(suspect.target);
  if (state == SlotState::kNotASlot || detector_.roots().addresses.contains(suspect.address))
    return;
  const Fate fate = state == SlotState::kFree ? Fate::kFreed : host_.FateOf(suspect.target);
  // A pointer into memory that is freed is the guard check's, which waits for a use.
  if (fate == Fate::kRooted || (fate == Fate::kFreed && suspect.value != suspect.target)) return;
  // What dies without the stack was never left to the heap alone.
  if (!context_.released.empty() && (fate != Fate::kMoved || !IsReleased(suspect.target))) return;
  if (suspect.area != nullptr &&
      std::ranges::count(context_.initializing, suspect.area->module->extension) != 0)
    return;
  suspect.is_end_pointer = IsEndPointer(host_, suspect);
  if (suspect.block.is_table) suspect.key_hash = EntryOf(suspect).hash;
  evidence_.suspects.push_back(suspect);

  TargetFacts& facts = evidence_.targets[suspect.target];
  facts.fate = fate;
  facts.is_gone = state == SlotState::kFree;
  facts.is_internal =
      !facts.is_gone && host_.BuiltinTypeOf(suspect.target) == BuiltinType::kInternal;
  if (fate != Fate::kFreed || facts.is_gone) return;
  facts.has_unseen_cleanup = host_.HasFinalizer(suspect.target);
  if (const auto found = dead_.find(suspect.target); found != dead_.end()) {
    facts.dead_struct = found->second.data;
    facts.has_unseen_cleanup |= !found->second.was_freed;
  }
}

void Examination::RecordMarkings() {
  for (const Wrapper& owner : evidence_.owners) {
    const bool is_rooted = host_.FateOf(owner.object) == Fate::kRooted;
    RunDmark(owner, [&](Word value, bool pins) {
      const auto found = evidence_.targets.find(value);
      if (found == evidence_.targets.end()) return;
      Marking& marking = evidence_.markings[{&owner, value}];
      const Marking now = pins ? Marking::kPinned : Marking::kMovable;
      if (now <= std::exchange(marking, std::max(marking, now))) return;
      TargetFacts& facts = found->second;
      facts.pins_itself |= pins && value == owner.object;
      if (facts.markers.size() < limits::kMarkersOfTarget) {
        facts.markers.push_back({&owner, pins, is_rooted});
      } else if (pins) {
        facts.markers.back() = {&owner, pins, is_rooted};
      }
    });
  }
}

// A key that was replaced in place, in a table that hashes addresses, counts as unchanged too.
bool Examination::IsUnchanged(Suspect& suspect) const {
  const Block& block = suspect.block;
  const bool is_tracked = suspect.area == nullptr && !block.is_embedded;
  if (is_tracked && !detector_.blocks().Contains(block.address)) return false;
  if (!block.is_table) return Load(suspect.address) == suspect.value;

  const Table& table = Table::At(block.address);
  const Table::Entry& entry = EntryOf(suspect);
  if (!table.Holds(entry)) return false;
  if (Load(suspect.address) == suspect.value) return true;
  suspect.is_key_unhashed = suspect.kind == session::BlockKind::kTableKey &&
                            entry.hash == suspect.key_hash && table.HashesAddresses();
  return suspect.is_key_unhashed;
}

// The fields that a dcompact may update, although their owner's dmark leaves them out.
void Examination::FindUnmarkedFields() {
  absl::flat_hash_map<Word, const Wrapper*> owner_of_struct;
  for (const Wrapper& owner : evidence_.owners) {
    if (owner.dcompact != 0) owner_of_struct[owner.data] = &owner;
  }
  for (Suspect& suspect : evidence_.suspects) {
    const auto found = owner_of_struct.find(suspect.block.address);
    if (found == owner_of_struct.end() || suspect.value != suspect.target) continue;
    const TargetFacts& facts = evidence_.targets.at(suspect.target);
    if ((facts.fate == Fate::kMoved || facts.fate == Fate::kPinned) &&
        found->second->object != suspect.target &&
        evidence_.MarkingBy(found->second, suspect.target) == Marking::kNone) {
      suspect.unmarked_by = found->second;
    }
  }
}

// Only the program can trace the heap, so it has the last word on these.
void Examination::WriteUnmarked(const Suspect& suspect, Site site) const {
  Ghost ghost{.rule = Rule::kNotMarked,
              .site = site,
              .address = suspect.address,
              .value = suspect.value,
              .target = suspect.target,
              .is_target_internal = evidence_.targets.at(suspect.target).is_internal,
              .path = DirectPath(suspect.address, suspect.block, nullptr, suspect.kind)};
  ghost.path.root = session::RootKind::kWrapped;
  ghost.path.owner = *suspect.unmarked_by;
  if (!IsBeyondLiveRange(detector_.blocks(), ghost.path, suspect.address))
    WriteSnapshotOutput(ghost);
}

void Examination::AfterUpdate() {
  absl::flat_hash_map<Site, size_t> unmarked;
  absl::flat_hash_map<Site, const Suspect*> updated;
  std::vector<Suspect> unchanged;
  for (Suspect& suspect : evidence_.suspects) {
    if (IsUnchanged(suspect)) {
      unchanged.push_back(suspect);
      continue;
    }
    const Site site = SiteOf(suspect, detector_.blocks());
    if (suspect.unmarked_by != nullptr) {
      if (++unmarked[site] <= limits::kJudgedWords) WriteUnmarked(suspect, site);
    } else if (suspect.area != nullptr || !IsLarge(suspect.block)) {
      updated.try_emplace(site, &suspect);
    }
  }
  for (const auto& [site, suspect] : updated) {
    WriteSnapshotOutput(
        Ghost{.rule = Rule::kUpdated,
              .site = site,
              .target = suspect->target,
              .path = DirectPath(suspect->address, suspect->block, suspect->area, suspect->kind)});
  }
  evidence_.suspects = std::move(unchanged);
  if (evidence_.suspects.empty()) FinishSnapshot();
  for (const Wrapper& owner : evidence_.owners) {
    if (context_.stack.Contains(owner.data)) blocks_.push_back(StructOnStack(owner, context_));
  }
  Judge(detector_, context_, evidence_, std::move(blocks_)).Run([](const Ghost& ghost) {
    WriteSnapshotOutput(ghost);
  });
  FinishSnapshot();
}

}  // namespace ghostheap::verify

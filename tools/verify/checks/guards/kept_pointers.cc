#include "tools/verify/checks/guards/kept_pointers.h"

#include <algorithm>

#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "tools/verify/checks/guards/aliases.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/inspect/invariant.h"
#include "tools/verify/inspect/native_words.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

constexpr Word kForGood = ~Word{0};

const Buffer* Covering(std::span<const Buffer> buffers, Word value) {
  const auto found = std::ranges::find_if(
      buffers, [&](const Buffer& buffer) { return buffer.bytes.Contains(value); });
  return found == buffers.end() ? nullptr : &*found;
}

void AddOnce(std::vector<Pointer>& pointers, Pointer pointer) {
  if (std::ranges::count(pointers, pointer.address, &Pointer::address) == 0) {
    pointers.push_back(pointer);
  }
}

std::vector<Word> ObjectsOf(const MethodCall& call) {
  std::vector<Word> objects(call.arguments.begin(), call.arguments.end());
  objects.push_back(call.self);
  return objects;
}

}  // namespace

void KeptPointers::OnMethodExit(const MethodCall& call, Word result, std::span<const Word> words) {
  std::vector<Buffer> buffers;
  for (const Word object : words) {
    const auto buffer = context_.IsLive(object) ? OwnedMemory(context_, object) : std::nullopt;
    if (buffer && buffer->bytes.size() <= limits::kKeptBytes) buffers.push_back(*buffer);
  }
  if (buffers.empty()) return;
  ForgetFreedHolders();
  const uint64_t number = ++looks_.Running();
  const Module* extension = context_.RunningExtension();
  const auto search = [&](bool is_distant, bool has_globals) {
    const size_t max_words = is_distant ? limits::kDistantWords : limits::kNearbyWords;
    for (const Word object : {call.self, result != call.self ? result : 0}) {
      const std::optional<Wrapper> holder = context_.LiveWrapper(object);
      if (!holder) continue;
      const Block own = context_.detector().StructOf(*holder).value_or(Block{});
      const size_t own_words = IsSurelyReadable(own) ? own.size / kWordSize : 0;
      Find({context_, *holder, own_words + max_words}, holder->data, context_.LibraryOf(*holder),
           buffers, is_distant);
    }
    if (!has_globals || extension == nullptr) return;
    for (const Range globals : extension->globals) {
      Find({context_, is_distant ? globals : Prefix(globals, limits::kGlobalBytes),
            is_distant ? max_words : 0},
           ToWord(extension), extension->path, buffers, is_distant);
    }
  };
  search(false, context_.Takes(limits::kGlobalScans, number));
  // A distant pointer to a struct is mostly in a list from which the struct's dfree takes it.
  std::erase_if(buffers, [&](const Buffer& buffer) {
    return context_.LiveWrapper(buffer.owner).has_value();
  });
  if (number == 1 && !buffers.empty()) search(true, true);
}

void KeptPointers::Find(FieldWalk walk, Word holder, const std::string& library,
                        std::span<const Buffer> buffers, bool is_distant) {
  walk.Find([&](Word address, Word value) {
    const Buffer* buffer = value < kPageSize ? nullptr : Covering(buffers, value);
    const Block& block = walk.block();
    // The target's own struct, which the walk reaches through the pointer, is not the holder's.
    if (buffer == nullptr || buffer->bytes.begin == holder || block.is_table ||
        (block.address != holder && Covering(buffers, block.address) != nullptr)) {
      return false;
    }
    Kept* kept = Follow(holder, *buffer, walk.KeyOf(address));
    if (kept == nullptr) return false;
    if (kept->pointers.empty()) {
      kept->is_distant = is_distant;
      kept->finding.library = library;
      kept->finding.place = walk.PlaceOf(address);
    }
    AddOnce(kept->pointers, PointerAt(walk, address));
    return false;
  });
}

// Returns the record of the holder's pointers into the buffer, which is new if it has none yet.
KeptPointers::Kept* KeptPointers::Follow(Word holder, const Buffer& buffer,
                                         const std::string& site) {
  Kept* kept = nullptr;
  if (const auto found = by_holder_.find(holder); found != by_holder_.end()) {
    for (Kept& known : found->second) {
      if (known.buffer.bytes.begin == buffer.bytes.begin && known.buffer.owner == buffer.owner &&
          known.trap == nullptr && !IsIn(Quarantine::State::kReleased, known)) {
        kept = &known;
      }
    }
  }
  if (kept == nullptr) {
    if (!context_.Takes(limits::kKeptPointers, ++stores_of_site_[site])) return nullptr;
    if (!buffer.is_embedded) quarantine_.Watch(buffer);
    if (!by_holder_.contains(holder)) holder_filter_.Add(holder);
    kept = &by_holder_[holder].emplace_back();
    kept->is_struct = context_.host().WrapperOf(buffer.owner).has_value();
    kept->site = absl::HashOf(site);
    kept->finding = context_.NewFinding("missing-guard", Rule::kUsedUnguarded, site);
    kept->finding.target = context_.host().Describe(buffer.object);
    kept->finding.other_stacks = {
        {"kept by", context_.reporter().Describe(Frames{active_method.function + 1})}};
  }
  kept->buffer = buffer;
  if (buffer.is_embedded) kept->contents = BytesOf(buffer.bytes);
  return kept;
}

bool KeptPointers::Follows(Word address) const {
  for (const auto& [holder, records] : by_holder_) {
    for (const Kept& kept : records) {
      if (std::ranges::count(kept.pointers, address, &Pointer::address) != 0) return true;
    }
  }
  return false;
}

void KeptPointers::NoteFreedHolder(Word address) {
  const auto lock = context_.blocks().Lock();
  freed_holders_.insert(address);
  has_freed_holders_ = true;
}

// The next struct at that address is another holder, whatever the old pointers still say. A record
// with a trap stays, since its pointers may have to be turned back.
void KeptPointers::ForgetFreedHolders() {
  if (!has_freed_holders_) return;
  const auto lock = context_.blocks().Lock();
  has_freed_holders_ = false;
  for (const Word holder : std::exchange(freed_holders_, {})) {
    Drop(holder, [](const Kept& kept) { return kept.trap == nullptr; });
  }
}

void KeptPointers::Drop(Word holder, absl::FunctionRef<bool(Kept&)> is_done) {
  const auto found = by_holder_.find(holder);
  if (found == by_holder_.end()) return;
  std::erase_if(found->second, [&](Kept& kept) {
    if (!is_done(kept)) return false;
    // A trap that turns its pointers back needs the memory for as long as they may be used.
    if (!kept.buffer.is_embedded && !kept.is_turned) quarantine_.Unwatch(kept.buffer);
    return true;
  });
  if (!found->second.empty()) return;
  by_holder_.erase(found);
  holder_filter_.Remove(holder);
}

void KeptPointers::Review(const MethodCall& call) {
  ForgetFreedHolders();
  for (const Word value : {call.self, call.arguments.empty() ? 0 : call.arguments[0]}) {
    const auto wrapper = IsImmediate(value) ? std::nullopt : context_.host().WrapperOf(value);
    if (wrapper) ReviewHolder(wrapper->data, *wrapper, call);
  }
  ReviewHolder(ToWord(context_.RunningExtension()), {}, call);
}

void KeptPointers::ReviewHolder(Word holder, const Wrapper& wrapper, const MethodCall& call) {
  Drop(holder, [&](Kept& kept) {
    return kept.trap != nullptr ? ReviewTrap(kept, call) : Review(kept, wrapper, call);
  });
}

bool KeptPointers::IsIn(Quarantine::State state, const Kept& kept) const {
  return !kept.buffer.is_embedded && quarantine_.StateOf(kept.buffer) == state;
}

// The buffer as it is now, if its object is still there and still has it.
std::optional<Buffer> KeptPointers::IntactBuffer(const Kept& kept) const {
  // On our own heap the owner of a String's bytes is a hidden object, which has no buffer itself.
  for (const Word object : {kept.buffer.owner, kept.buffer.object}) {
    const auto buffer = context_.IsLive(object) ? OwnedMemory(context_, object) : std::nullopt;
    if (buffer && buffer->bytes.begin == kept.buffer.bytes.begin &&
        context_.host().WrapperOf(object).has_value() == kept.is_struct) {
      return buffer;
    }
  }
  return std::nullopt;
}

// Returns true if none is left.
bool KeptPointers::DropChangedPointers(Kept& kept) const {
  std::erase_if(kept.pointers, [&](const Pointer& pointer) {
    const std::optional<Block> block = context_.blocks().Find(pointer.block);
    return (pointer.block != 0 && (!block || !block->range().Contains(pointer.address))) ||
           !kept.buffer.bytes.Contains(Load(pointer.address));
  });
  return kept.pointers.empty() || IsIn(Quarantine::State::kReleased, kept);
}

bool KeptPointers::Review(Kept& kept, const Wrapper& holder, const MethodCall& call) {
  if (!context_.Takes(limits::kKeptPointerReviews, ++kept.reviews)) return false;
  if (DropChangedPointers(kept)) return true;
  if (IsIn(Quarantine::State::kHeld, kept)) return SetTrap(kept, call, false);
  const Host& host = context_.host();
  const Word address = Load(kept.pointers.front().address);
  // The owner may have moved, or passed its memory on, so any survivor that has it will do.
  Word survivor = 0;
  const auto has_memory = [&](Word object) {
    const std::optional<Wrapper> wrapper = host.WrapperOf(object);
    const auto buffer = wrapper ? std::nullopt : host.BufferOf(object);
    const bool has_it = wrapper ? (kept.is_struct && wrapper->data == kept.buffer.bytes.begin) ||
                                      address - object < host.SlotSizeOf(object)
                                : buffer && buffer->Covers(address);
    if (has_it) survivor = object;
    return has_it ? Survival::Explains::kAll : Survival::Explains::kNothing;
  };
  const auto is_owner = [&](Word object) {
    return object == kept.buffer.object || object == kept.buffer.owner;
  };
  if (survival_.LeavesDoubt({kept.site, ObjectsOf(call), is_owner, call.sp, true}, has_memory)) {
    return SetTrap(kept, call, false);
  }
  // The reference check follows pointers into an embedded struct, which a dcompact may refresh.
  const bool may_move =
      std::exchange(survivor, 0) == kept.buffer.owner && kept.buffer.is_embedded && !kept.is_struct;
  if (!may_move) return false;
  const Move move = TryMove(kept, holder);
  if (move == Move::kLeftBehind) {
    kept.finding.cause = session::Cause::kMarkedMovable;
    return SetTrap(kept, call, true);
  }
  return move == Move::kUnknown && context_.is_stressing() &&
         survival_.WouldMove(kept.site, kept.buffer.owner, call.sp) && SetTrap(kept, call, true);
}

// What the holder's dcompact does to the pointer, if its dmark leaves the target movable.
KeptPointers::Move KeptPointers::TryMove(const Kept& kept, const Wrapper& holder) {
  const Word target = kept.buffer.owner;
  if (refreshed_sites_.contains(kept.site)) return Move::kRefreshed;
  if ((holder.dcompact == 0 && holder.reference_offsets == nullptr) ||
      context_.detector().roots().objects.contains(target) ||
      !context_.Takes(limits::kMoveTrials, ++move_trials_of_site_[kept.site])) {
    return Move::kUnknown;
  }
  const SnapshotResult result = RunInSnapshot(context_.blocks(), [&] {
    bool is_marked = false;
    RunDmark(holder, [&](Word value, bool pins) {
      if (value == target && pins) FinishSnapshot();
      is_marked |= value == target;
    });
    const std::optional<bool> follows =
        FollowsMove(context_.host(), holder, target, kept.pointers.front().address);
    if (is_marked && follows) WriteSnapshotOutput(*follows ? Move::kRefreshed : Move::kLeftBehind);
  });
  const Move move = result.output.empty() ? Move::kUnknown : result.As<Move>().front();
  if (move == Move::kRefreshed) refreshed_sites_.insert(kept.site);
  return move;
}

// Libraries and distant blocks keep the buffers of their last call, and cursors stay where the
// input ended. Only a use makes such a pointer worth a finding.
bool KeptPointers::IsLeftover(const Kept& kept) const {
  return kept.is_distant || std::ranges::all_of(kept.pointers, [&](const Pointer& pointer) {
           const std::optional<Block> block = context_.blocks().Find(pointer.block);
           const Word allocator = block ? context_.blocks().AllocatorOf(block->stack) : 0;
           const Module* module = context_.detector().modules().Find(allocator);
           const Word last_byte = kept.buffer.used.end - 1;
           return (module != nullptr && module->role == ModuleRole::kLibrary) ||
                  (!kept.is_struct && Load(pointer.address) >= last_byte);
         });
}

bool KeptPointers::SetTrap(Kept& kept, const MethodCall& call, bool has_moved) {
  Buffer& buffer = kept.buffer;
  const std::optional<Buffer> intact = IntactBuffer(kept);
  if (intact) buffer.bytes = intact->bytes;
  // Asking for the survivors may have finished a collection.
  if (DropChangedPointers(kept) || context_.IsLive(Load(kept.pointers.front().address)))
    return true;
  // The memory has outlived its object, or realloc has moved it.
  if (!intact && !buffer.is_embedded && !IsIn(Quarantine::State::kHeld, kept)) {
    return context_.blocks().Contains(buffer.bytes.begin);
  }
  const Pointer first = kept.pointers.front();
  const std::optional<Block> block = context_.blocks().Find(first.block);
  const Range witness = block ? block->range() : Range{first.address, first.address + kWordSize};
  const bool can_turn =
      AddAliases(context_, buffer, kept.is_struct, ObjectsOf(call), kept.pointers);
  if (intact && kept.is_struct &&
      !DropWeakPointers(context_, *context_.host().WrapperOf(buffer.owner), kept.pointers,
                        witness)) {
    return true;
  }

  session::Finding finding = std::move(kept.finding);
  finding.place.points_into_memory = true;
  finding.other_stacks.push_back(
      {has_moved ? "moved before" : "freed before",
       context_.reporter().Describe(Frames{active_method.function + 1})});
  finding.detail = has_moved ? "The pointer is kept between calls, and nothing pins the target."
                             : "The pointer is kept between calls, and nothing holds the target.";
  if (!IsLeftover(kept)) {
    session::Finding unused = finding;
    unused.rule = Rule::kKeptUnused;
    unused.evidence = session::Evidence::kUnobserved;
    absl::StrAppend(&unused.detail, " ", EntryOf(unused.rule).meaning);
    context_.Report(std::move(unused));
  }
  if (!can_turn) return true;
  const bool is_held_back = kept.is_struct && !buffer.is_embedded;
  Traps::Trap* trap =
      traps_.Set({.original = buffer.bytes,
                  .contents = intact || !buffer.is_embedded ? BytesOf(buffer.bytes) : kept.contents,
                  .pointers = kept.pointers,
                  .finding = std::move(finding),
                  .turns_back = has_moved || (kept.is_struct && (intact || is_held_back))});
  if (trap == nullptr) return true;
  if (has_moved) survival_.Retain(buffer.owner, kForGood);
  kept.is_turned = kept.is_struct;
  if (!kept.is_struct || !intact) return true;
  kept.trap = trap;
  survival_.Retain(buffer.owner, call.sp);
  return false;
}

bool KeptPointers::ReviewTrap(Kept& kept, const MethodCall& call) {
  if (traps_.HasSprung(*kept.trap)) return true;
  if (!kept.is_turned) {
    // Until the collection has been finished, garbage may pass for alive.
    if (context_.host().IsCollectionDisabled()) return false;
    if (DropChangedPointers(kept)) return true;
    const bool is_held = IsIn(Quarantine::State::kHeld, kept);
    if (!is_held && kept.buffer.is_embedded) {
      // The slot may have a new object by now, so the question starts afresh.
      kept.finding = traps_.FindingOf(*std::exchange(kept.trap, nullptr));
      kept.finding.other_stacks.pop_back();
      kept.reviews = 0;
      return Review(kept, {}, call);
    }
    if (!is_held && !IntactBuffer(kept)) return false;
    traps_.Turn(*kept.trap, kept.pointers);
    kept.is_turned = true;
    if (is_held) return true;
  }
  survival_.Retain(kept.buffer.owner, call.sp);
  return false;
}

// A method that is running may have copies of the turned pointers, so its targets are retained.
void KeptPointers::OnCollectionStart() {
  for (auto& [holder, records] : by_holder_) {
    for (Kept& kept : records) {
      if (kept.trap == nullptr || !kept.is_turned || survival_.IsRetained(kept.buffer.owner)) {
        continue;
      }
      GH_INVARIANT(kept.is_struct);
      traps_.TurnBack(*kept.trap);
      kept.is_turned = false;
    }
  }
}

}  // namespace ghostheap::verify

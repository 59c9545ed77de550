#include "tools/verify/checks/guards/guard_check.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/checks/guards/aliases.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/inspect/native_words.h"
#include "tools/verify/inspect/trace.h"
#include "tools/verify/process/signals_held_back.h"

namespace ghostheap::verify {
namespace {

// Contents that are embedded in a slot start within this many bytes.
constexpr size_t kMaxHeaderBytes = 4 * kWordSize;

uint64_t SiteOf(const CollectionPoint& point) {
  return CallPathHash({point.call().caller().pc, active_method.sp}) + (point.is_certain() ? 1 : 0);
}

void Append(std::vector<Word>& list, Word word) {
  if (!list.empty() && list.back() == word) return;
  // The oldest stay: a method's long-lived temporaries are mostly the first that it makes.
  constexpr size_t kThird = limits::kRememberedWords / 3;
  if (list.size() == limits::kRememberedWords) {
    list.erase(list.begin() + kThird, list.begin() + 2 * kThird);
  }
  list.push_back(word);
}

}  // namespace

void GuardCheck::OnAttach() {
  traps_.Attach();
  sampler_.AddResultListener([this](Word word) { Remember(word); });
  AllocationTracker::AddListener(this);
}

void GuardCheck::OnExit() {
  if (IsInSnapshot()) return;  // The counts are the program's.
  traps_.SetReporting(false);
  survival_.ReportUnasked();
  context_.FlushCounts();
}

void GuardCheck::OnMarkRoots(CollectionKind /*kind*/) {
  survival_.MarkRetained();
  if (context_.host().IsCollecting()) kept_.OnCollectionStart();
}

std::vector<const Observer*> GuardCheck::Start() {
  unsprung_at_start_ = traps_.unsprung_count();
  return {&sampler_, this};
}

void GuardCheck::OnEnd(const RunAhead::Ending& ending) {
  const bool awaits_use =
      traps_.unsprung_count() > unsprung_at_start_ ||
      std::ranges::any_of(lost_, [](const Lost& lost) { return lost.object != 0; });
  if (awaits_use && !ending.is_whole) WriteSnapshotOutput(true);
}

void GuardCheck::Remember(Word word) {
  if (!IsImmediate(word)) Append(acquired_[active_method.sp].words, word);
}

void GuardCheck::OnBlockAllocated(const Block& block, Caller /*caller*/) {
  if (CallSampler::IsFollowingResults() && active_method.self != 0 &&
      context_.host().CanCollect()) {
    Append(acquired_[active_method.sp].blocks, block.address);
  }
}

const GuardCheck::Acquired& GuardCheck::acquired() const {
  static const Acquired& nothing = *new Acquired;
  const auto found = acquired_.find(active_method.sp);
  return found != acquired_.end() ? found->second : nothing;
}

void GuardCheck::OnApiCall(const ApiCall& call) {
  if (!CallSampler::IsOrdinaryCall()) return;
  if (call.Has(kUnwraps) && CallSampler::IsFollowingResults()) Remember(call.argument(0));
  if (!lost_.empty()) SeeUses(call);
  const std::optional<CollectionPoint> point = CallSampler::PointAt(call);
  if (!point || !point->is_sampled()) return;
  const SignalsHeldBack held_back;
  OnCollectionPoint(*point);
  ClearDeadStack();
}

void GuardCheck::OnMethodEnter(const MethodCall& call) {
  traps_.SetReporting(true);  // The exit may have been an exec that failed.
  Forget(call.sp);
  kept_.OnMethodEnter(call);
  if (!sampler_.IsSampledMethod()) return;
  const size_t count = std::min(call.arguments.size(), limits::kArguments);
  for (const Word argument : call.arguments.first(count)) Remember(argument);
  ClearDeadStack();
}

void GuardCheck::OnMethodExit(const MethodCall& call, Word result) {
  for (Lost& lost : lost_) {
    if (lost.sp > call.sp || lost.object == 0) continue;
    Trace trace(context_);
    trace.Add(result);
    trace.Add(call.self);
    if (trace.RunNearby([&](Word object) { return object != lost.object; })) {
      ReportUse(lost, {call.function + 1});
    }
  }
  if (sampler_.IsSampledMethod()) {
    std::vector<Word> words = {call.self};
    words.insert(words.end(), acquired().words.begin(), acquired().words.end());
    kept_.OnMethodExit(call, result, words);
  }
  Forget(call.sp);
}

// The methods at this depth and below have ended.
void GuardCheck::Forget(Word sp) {
  acquired_.erase(sp);
  std::erase_if(lost_, [&](const Lost& lost) { return lost.sp <= sp; });
  std::erase_if(warning_traps_, [&](const WarningTrap& set) { return set.sp <= sp; });
  sampler_.SeeAllCalls(!lost_.empty());
  survival_.Release(sp);
}

[[gnu::noinline]] void GuardCheck::OnCollectionPoint(const CollectionPoint& point) {
  FindSuspects(point);
  UpgradeTraps(point);
  if (suspects_.empty()) return;
  const bool is_conclusive = Judge(point);
  for (const Suspect& suspect : suspects_) {
    if (!suspect.survives && !is_conclusive) continue;
    if (!suspect.buffer) {
      if (!suspect.survives) NoteLost(point, suspect);
    } else if (!suspect.survives || (context_.is_stressing() && suspect.buffer->is_embedded &&
                                     survival_.WouldMove(SiteOf(point), suspect.buffer->owner,
                                                         point.call().caller().sp))) {
      SetTrap(point, suspect);
    }
  }
}

[[gnu::noinline]] void GuardCheck::FindSuspects(const CollectionPoint& point) {
  held_.clear();
  suspects_.clear();
  point.EachHeldWord([&](Word word) {
    if (!IsImmediate(word)) held_.push_back(word);
  });
  std::ranges::sort(held_);
  for (const Word word : acquired().words) AddSuspect(word, true);
  AddOwnersOfSlots(point);
  if (suspects_.empty()) return;

  point.EachSurvivingWord([&](Word address) { LookAt({address}, false); });
  const auto lock = context_.blocks().Lock();
  for (const Block& block : BlocksInReach(point)) {
    const bool is_new = std::ranges::count(acquired().blocks, block.address) != 0;
    if (!IsSurelyReadable(block)) continue;
    block.range().EachWord([&](Word address, Word value) {
      if (kAddressSpace.Contains(value)) LookAt({address, block.address}, is_new);
    });
  }
  if (point.is_first_visit() && point.effect() != Effect::kRaises) LookFurther();
  // The end of embedded contents is the next slot, and a pointer to it may mean that object.
  const auto is_ambiguous = [&](const Pointer& pointer) {
    return context_.IsLive(Load(pointer.address));
  };
  std::erase_if(suspects_, [&](const Suspect& suspect) {
    return suspect.pointers.empty() ||
           (suspect.buffer && std::ranges::any_of(suspect.pointers, is_ambiguous));
  });
}

// Extensions take elements from arrays without a call, so those are suspects along with the array.
void GuardCheck::AddSuspect(Word object, bool adds_elements) {
  if (IsHeld(object) || !context_.IsLive(object) ||
      std::ranges::count(suspects_, object, &Suspect::object) != 0) {
    return;
  }
  suspects_.push_back({object, std::nullopt, {}});
  const std::optional<Buffer> buffer = OwnedMemory(context_, object);
  if (!buffer || IsHeld(buffer->owner)) return;
  suspects_.push_back({object, buffer, {}});
  if (!adds_elements || context_.host().BuiltinTypeOf(object) != BuiltinType::kArray) return;
  Prefix(buffer->bytes, limits::kSuspectElements * kWordSize)
      .EachWord([&](Word /*address*/, Word element) { AddSuspect(element, false); });
}

// A pointer to embedded contents shows its object, wherever the method got that from. Nearly all
// such objects are alive, so this matters only where moves are looked for.
void GuardCheck::AddOwnersOfSlots(const CollectionPoint& point) {
  if (!context_.is_stressing()) return;
  point.EachSurvivingWord([&](Word address) {
    const Word pointer = Load(address);
    if (IsImmediate(pointer) || !context_.host().HeapExtent().Contains(pointer)) return;
    for (size_t offset = 2 * kWordSize; offset <= kMaxHeaderBytes; offset += kWordSize) {
      AddSuspect(pointer - offset, false);
    }
  });
}

void GuardCheck::LookAt(Pointer pointer, bool may_hold_objects) {
  const Word value = Load(pointer.address);
  if (value < kPageSize) return;
  for (Suspect& suspect : suspects_) {
    const bool depends = suspect.buffer ? suspect.buffer->Covers(value) &&
                                              pointer.block != suspect.buffer->bytes.begin
                                        : may_hold_objects && value == suspect.object;
    if (depends) suspect.pointers.push_back(pointer);
  }
}

// Only for bytes: a distant pointer to a struct is mostly in a list from which its dfree takes it.
void GuardCheck::LookFurther() {
  std::vector<Suspect*> open;
  for (Suspect& suspect : suspects_) {
    if (suspect.buffer && suspect.pointers.empty() && !context_.LiveWrapper(suspect.object))
      open.push_back(&suspect);
  }
  const Module* extension = context_.RunningExtension();
  if (open.empty() || extension == nullptr) return;
  for (FieldWalk& walk :
       WalksFrom(context_, active_method.self, *extension, limits::kNearbyWords)) {
    walk.Find([&](Word address, Word value) {
      if (value < kPageSize || walk.block().is_table) return false;
      for (Suspect* suspect : open) {
        if (!suspect->buffer->bytes.Contains(value) || kept_.Follows(address)) continue;
        if (!suspect->place) suspect->place = walk.PlaceOf(address);
        suspect->pointers.push_back(PointerAt(walk, address));
      }
      return false;
    });
  }
}

std::vector<Block> GuardCheck::BlocksInReach(const CollectionPoint& point) const {
  std::vector<Block> blocks;
  const auto add = [&](Word address) {
    if (IsImmediate(address) || blocks.size() == limits::kBlocksInReach ||
        !context_.blocks().Contains(address) ||
        std::ranges::count(blocks, address, &Block::address) != 0) {
      return;
    }
    if (const std::optional<Block> block = context_.blocks().Find(address))
      blocks.push_back(*block);
  };
  if (point.effect() == Effect::kRaises) return blocks;
  if (const auto self = context_.LiveWrapper(active_method.self)) add(self->data);
  if (point.call().Has(kReleasesLock)) add(point.call().argument(1));
  std::ranges::for_each(held_, add);
  std::ranges::for_each(acquired().blocks, add);
  return blocks;
}

bool GuardCheck::LeadsTo(Word object, Word block) const {
  const std::optional<Wrapper> wrapper = context_.LiveWrapper(object);
  const auto is_block = [&](Word /*address*/, Word value) { return value == block; };
  return wrapper && (wrapper->data == block ||
                     FieldWalk(context_, *wrapper, limits::kNearbyWords).Find(is_block) != 0);
}

// What a wrapped struct leads to without marking it is another check's finding.
bool GuardCheck::IsTemporary(Word block) const {
  const auto leads_there = [&](Word object) { return LeadsTo(object, block); };
  return !leads_there(active_method.self) && std::ranges::none_of(acquired().words, leads_there);
}

// Marks the suspects that survive. Returns true if the others are sure to be freed.
[[gnu::noinline]] bool GuardCheck::Judge(const CollectionPoint& point) {
  const auto is_suspect = [&](Word object) {
    return std::ranges::any_of(suspects_, [&](const Suspect& suspect) {
      return object == suspect.object || object == suspect.owner();
    });
  };
  size_t in_doubt = suspects_.size();
  return survival_.LeavesDoubt(
      {SiteOf(point), held_, is_suspect, point.call().caller().sp}, [&](Word object) {
        const size_t before = in_doubt;
        for (Suspect& suspect : suspects_) {
          if (suspect.owner() == object && !std::exchange(suspect.survives, true)) --in_doubt;
        }
        if (in_doubt == before) return Survival::Explains::kNothing;
        return in_doubt == 0 ? Survival::Explains::kAll : Survival::Explains::kSome;
      });
}

session::Finding GuardCheck::NewFinding(const CollectionPoint& point,
                                        const Suspect& suspect) const {
  const Frames frames = CaptureFrames();
  const Reporter& reporter = context_.reporter();
  const session::Target target = context_.host().Describe(suspect.object);
  const Module* caller = context_.detector().modules().FindExtension(point.call().caller().pc);
  // One missing guard shows at each call up to the last use, so the key leaves the call out.
  session::Finding finding =
      context_.NewFinding("missing-guard", Rule::kUsedUnguarded,
                          absl::StrCat(reporter.KeyOf(active_method.function), " ", target.name,
                                       " ", suspect.buffer ? "memory" : "object"));
  finding.library = context_.LibraryOf(frames);
  finding.place.root.kind = session::RootKind::kStack;
  if (suspect.place) {
    finding.place = *suspect.place;
    finding.place.points_into_memory = true;
  }
  finding.target = target;
  // Ruby code can ask for a compaction. An allocation starts one only under auto_compact.
  const bool needs_auto_compact = suspect.survives && point.effect() != Effect::kRunsRuby;
  if (needs_auto_compact) finding.rule = Rule::kNeedsAutoCompact;
  if (!point.is_certain()) finding.rule = Rule::kNeedsMoreRoom;
  finding.ruby_stack = context_.host().RubyStack();
  finding.other_stacks = {
      {suspect.survives ? "moved at" : "freed at",
       reporter.Describe(caller != nullptr ? frames : Frames{active_method.function + 1})}};
  finding.detail = absl::StrCat(
      point.call().function.name,
      point.is_certain() ? " can start a collection"
                         : " can start a collection if it needs more room",
      suspect.survives ? ", and nothing pins the target then."
                       : ", and nothing holds the target then.",
      needs_auto_compact ? " That collection moves objects only if GC.auto_compact is on." : "");
  return finding;
}

void GuardCheck::SetTrap(const CollectionPoint& point, const Suspect& suspect) {
  const Buffer& buffer = *suspect.buffer;
  if (buffer.bytes.size() > limits::kTrappedBytes || !context_.IsLive(buffer.owner)) return;
  const std::optional<Wrapper> wrapper = context_.host().WrapperOf(buffer.owner);
  std::vector<Pointer> pointers = suspect.pointers;
  if (wrapper) {
    // Pointers back from the struct's own blocks go when it does.
    const auto is_own = [&](const Pointer& pointer) {
      return pointer.block != 0 && LeadsTo(buffer.owner, pointer.block);
    };
    if (std::ranges::all_of(pointers, is_own)) return;
    // A deferred dfree waits until Ruby code runs.
    const bool is_deferred = !wrapper->frees_immediately && wrapper->dfree != 0;
    if (is_deferred && point.effect() != Effect::kRunsRuby) return;
    if (!DropWeakPointers(context_, *wrapper, pointers)) return;
  }
  // Strings that share their bytes are one suspect each, and the first has turned the pointers.
  if (!buffer.Covers(Load(pointers.front().address))) return;
  if (!wrapper && !AddAliases(context_, buffer, false, {&active_method.self, 1}, pointers)) return;
  session::Finding finding = NewFinding(point, suspect);
  const bool is_error = IsError(finding.rule);
  Traps::Trap* trap = traps_.Set({.original = buffer.bytes,
                                  .contents = BytesOf(buffer.bytes),
                                  .pointers = std::move(pointers),
                                  .finding = std::move(finding),
                                  .turns_back = wrapper || suspect.survives,
                                  .stack_end = point.Frames().end});
  if (trap == nullptr) return;
  if (!is_error) warning_traps_.push_back({trap, suspect, active_method.sp});
  survival_.Retain(buffer.owner, active_method.sp);
}

// Turned pointers make no suspect, so a trap would hide the graver calls that follow it.
void GuardCheck::UpgradeTraps(const CollectionPoint& point) {
  if (point.effect() != Effect::kRunsRuby) return;
  std::erase_if(warning_traps_, [&](const WarningTrap& set) {
    const Suspect& suspect = set.suspect;
    if (set.sp != active_method.sp || IsHeld(suspect.object) || IsHeld(suspect.owner()))
      return false;
    if (traps_.HasSprung(*set.trap) || !context_.IsLive(suspect.object)) return true;
    if (context_.host().IsCollectionDisabled()) return false;
    traps_.SetFinding(*set.trap, NewFinding(point, suspect));
    return true;
  });
}

void GuardCheck::NoteLost(const CollectionPoint& point, const Suspect& suspect) {
  const Pointer holder = suspect.pointers.front();
  const std::optional<Block> block = context_.blocks().Find(holder.block);
  if (!block || !context_.IsLive(suspect.object) || !IsTemporary(block->address)) return;
  session::Finding finding = NewFinding(point, suspect);
  finding.place.steps = {context_.reporter().Describe(*block, block->address, holder.address)};
  lost_.push_back({suspect.object, holder, active_method.sp, std::move(finding)});
  survival_.Retain(suspect.object, active_method.sp);
  sampler_.SeeAllCalls(true);
}

void GuardCheck::SeeUses(const ApiCall& call) {
  const std::span<const Word> arguments = call.registers.arguments;
  const std::span objects = arguments.first(ObjectArgumentCount(call));
  const bool takes_vectors = call.Has(kCallsRuby) || call.function.effects.reads_late;
  for (Lost& lost : lost_) {
    if (lost.object == 0) continue;
    const bool is_passed = std::ranges::count(objects, lost.object) != 0;
    // As in rb_funcallv and rb_ary_new_from_values, a count comes before the vector.
    bool is_in_vector = false;
    for (size_t i = 1; takes_vectors && i < 4; ++i) {
      const size_t index = (lost.holder.address - arguments[i]) / kWordSize;
      is_in_vector |= arguments[i] == lost.holder.block &&
                      context_.blocks().Contains(arguments[i]) &&
                      index < static_cast<uint32_t>(arguments[i - 1]) &&
                      Load(lost.holder.address) == lost.object;
    }
    if (is_passed || is_in_vector) ReportUse(lost, CaptureFrames());
  }
}

void GuardCheck::ReportUse(Lost& lost, const Frames& frames) {
  lost.object = 0;
  lost.finding.stack = context_.reporter().Describe(frames);
  lost.finding.other_stacks.push_back({"used at", lost.finding.stack});
  lost.finding.evidence = session::Evidence::kRead;
  context_.Report(std::move(lost.finding));
}

}  // namespace ghostheap::verify

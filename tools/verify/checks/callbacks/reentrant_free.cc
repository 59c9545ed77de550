#include "tools/verify/checks/callbacks/reentrant_free.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/inspect/native_words.h"
#include "tools/verify/inspect/trace.h"
#include "tools/verify/process/instruction.h"
#include "tools/verify/process/peek.h"

namespace ghostheap::verify {

// What the snapshot sends back.
struct ReentrantFreeCheck::Use {
  size_t victim = 0;
  size_t word = 0;
  PackedFrames frames = {};
};

// In a snapshot. Each unset word holds poison, which faults when it is followed. To compare a freed
// pointer is harmless, but not to compute with a word that was never initialised: steps show that.
class ReentrantFreeCheck::Trial final : public FaultListener {
 public:
  explicit Trial(std::span<const UnsetWord> words) : words_(words) {
    for (const UnsetWord& word : words) {
      if (IsPoison(Load(word.address))) uninitialised_.insert(word.address);
      Store(word.address, PoisonFor(word.address));
    }
  }

  void Run(BlockTable& blocks, std::span<const Wrapper> victims) {
    CatchFaultsInSnapshot(*this, {SIGSEGV, SIGBUS, SIGTRAP});
    for (; victim_ < victims.size(); ++victim_) {
      steps_left_ = uninitialised_.empty() ? 0 : limits::kStepsOfDfree;
      asm volatile("int3" ::: "memory");
      RunRelease(blocks, victims[victim_]);
    }
  }

  bool OnFault(const Fault& fault) override {
    const auto see = [&](Word address) { SeeUse(address, fault.context); };
    const auto see_origin = [&](Word value) { see(IsPoison(value) ? value ^ kPoison : 0); };
    if (fault.signal != SIGTRAP) {
      for (const greg_t value : fault.context.uc_mcontext.gregs) {
        see_origin(static_cast<Word>(value));
      }
      return false;
    }
    EachComputedOperand(
        fault.context,
        [&](Word value) {
          if (uninitialised_.contains(value ^ kPoison)) see_origin(value);
        },
        [&](Word address) {
          if (uninitialised_.contains(address)) see_origin(Load(address));
        });
    steps_left_ -= std::min<size_t>(steps_left_, 1);
    SetSingleStep(fault.context, steps_left_ != 0);
    return true;
  }

 private:
  void SeeUse(Word address, ucontext_t& context) const {
    const auto word = std::ranges::find(words_, address, &UnsetWord::address);
    if (word == words_.end()) return;
    Use use = {victim_, static_cast<size_t>(word - words_.begin())};
    use.frames = PackedFrames(CaptureInterruptedFrames(&context));
    WriteSnapshotOutput(use);
    FinishSnapshot();
  }

  std::span<const UnsetWord> words_;
  absl::flat_hash_set<Word> uninitialised_;
  size_t victim_ = 0;
  size_t steps_left_ = 0;
};

void ReentrantFreeCheck::Note(Word object) {
  const std::optional<Wrapper> wrapper = context_.LiveWrapper(object);
  if (!wrapper || wrapper->data == 0 || wrapper->dfree == 0 || !wrapper->frees_immediately) return;
  std::vector<Wrapper>& instances = instances_[context_.detector().ExtensionOf(*wrapper)];
  std::erase_if(instances, [&](const Wrapper& other) { return other.object == object; });
  const auto of_type = std::ranges::count(instances, wrapper->type_id(), &Wrapper::type_id);
  if (std::cmp_equal(of_type, limits::kFreedInstances)) {
    instances.erase(std::ranges::find(instances, wrapper->type_id(), &Wrapper::type_id));
  }
  instances.push_back(*wrapper);
}

void ReentrantFreeCheck::OnAllocation(const CollectionPoint& point) {
  if (!instances_.contains(context_.RunningExtension()) || active_method.self == 0) return;
  size_t& trials = trials_of_call_site_[point.call().caller().pc];
  if (trials == limits::kReentrantFreeTrials) return;
  const std::vector<UnsetWord> words = FindUnsetWords(freed_block_);
  if (words.empty() || context_.host().IsCollectionDisabled()) return;
  std::vector<Wrapper> victims = FindVictims(point);
  if (victims.empty()) return;
  ++trials;
  const SnapshotResult result = Try(victims, words);
  for (const Use& use : result.As<Use>()) {
    if (auto finding = Describe(point, victims[use.victim], words[use.word], use)) {
      suspicion_ = {active_method.sp, freed_block_, victims, std::move(*finding)};
    }
  }
}

// In the running extension's variables, and in the blocks that those point at.
std::vector<ReentrantFreeCheck::UnsetWord> ReentrantFreeCheck::FindUnsetWords(
    Word freed_block) const {
  const BlockTable& blocks = context_.blocks();
  const auto lock = blocks.Lock();
  const bool is_freed = freed_block != 0 && !blocks.Contains(freed_block);
  std::vector<UnsetWord> words;
  size_t bytes_left = limits::kGlobalBytes;
  for (const Range globals : context_.RunningExtension()->globals) {
    Prefix(globals, limits::kGlobalBytes).EachWord([&](Word variable, Word pointer) {
      const auto look = [&](Word address, Word value) {
        const bool is_unset = IsPoison(value) || (is_freed && value == freed_block);
        if (is_unset) words.push_back({address, variable});
      };
      look(variable, pointer);
      const std::optional<Block> block =
          blocks.Contains(pointer) ? blocks.Find(pointer) : std::nullopt;
      // A larger one is a buffer or a pool's pages, whose poison says nothing.
      if (!block || block->is_table || block->size > std::min(kPageSize, bytes_left)) return;
      bytes_left -= block->size;
      if (IsSurelyReadable(*block)) block->range().EachWord(look);
    });
  }
  return words;
}

bool ReentrantFreeCheck::IsThere(const Wrapper& wrapper) const {
  const std::optional<Wrapper> now = context_.LiveWrapper(wrapper.object);
  return now && now->type_id() == wrapper.type_id() && now->data == wrapper.data;
}

// Those that neither the method nor the extension holds, so that the program could have dropped
// them.
std::vector<Wrapper> ReentrantFreeCheck::FindVictims(const CollectionPoint& point) const {
  std::vector<Wrapper> victims = instances_.at(context_.RunningExtension());
  std::erase_if(victims, [&](const Wrapper& victim) { return !IsThere(victim); });
  const auto spare = [&](Word object) {
    std::erase_if(victims, [&](const Wrapper& victim) { return victim.object == object; });
    return !victims.empty();
  };
  Trace held(context_);
  point.EachHeldWord([&](Word word) { held.Add(word); });
  held.RunNearby(spare);
  Trace registered(context_);
  const DeclaredRoots& roots = context_.detector().roots();
  for (const Word object : roots.objects) registered.Add(object);
  for (const Word address : roots.addresses) registered.Add(Peek<Word>(address).value_or(0));
  registered.RunNearby(spare);
  return victims;
}

SnapshotResult ReentrantFreeCheck::Try(std::span<const Wrapper> victims,
                                       std::span<const UnsetWord> words) const {
  return RunInSnapshot(context_.blocks(), [&] { Trial(words).Run(context_.blocks(), victims); });
}

std::optional<session::Finding> ReentrantFreeCheck::Describe(const CollectionPoint& point,
                                                             const Wrapper& victim,
                                                             const UnsetWord& word,
                                                             const Use& use) {
  const Reporter& reporter = context_.reporter();
  std::optional<session::Finding> finding =
      types_.NewFreeFinding(victim, reporter.KeyOf(word.variable));
  if (!finding) return std::nullopt;
  finding->rule = Rule::kReentrantFree;
  finding->cause = session::Cause::kUnfinishedState;
  finding->place.root.kind = session::RootKind::kGlobal;
  finding->place.root.address = context_.detector().modules().Describe(word.variable);
  finding->place.points_into_memory = true;
  if (word.address != word.variable) {
    const Block block = context_.blocks().Find(Load(word.variable)).value_or(Block{});
    finding->place.steps = {reporter.Describe(block, block.address, word.address)};
  }
  finding->stack = reporter.Describe(use.frames.Unpack());
  finding->ruby_stack = context_.host().RubyStack();
  finding->detail = absl::StrCat(
      point.call().function.name, " can run the dfree function of a dead object, which then uses ",
      IsPoison(Load(word.address)) ? "this word before it is initialised."
                                   : "this pointer although its block has just been freed.");
  return finding;
}

void ReentrantFreeCheck::Settle(Word sp) {
  Suspicion suspicion = *std::exchange(suspicion_, std::nullopt);
  if (suspicion.sp != sp) return;  // The method has raised.
  std::erase_if(suspicion.victims, [&](const Wrapper& victim) { return !IsThere(victim); });
  const SnapshotResult result = Try(suspicion.victims, FindUnsetWords(suspicion.freed_block));
  if (result.finished && result.output.empty()) context_.Report(std::move(suspicion.finding));
}

}  // namespace ghostheap::verify

#pragma once

#include <algorithm>
#include <vector>

#include "tools/verify/checks/guards/kept_pointers.h"
#include "tools/verify/checks/guards/survival.h"
#include "tools/verify/checks/guards/traps.h"
#include "tools/verify/inspect/call_sampler.h"
#include "tools/verify/process/allocation_tracker.h"

namespace ghostheap::verify {

// Finds what a method goes on using after the collector could have taken it away.
//
// It remembers the objects that the method got from Ruby. At a call that can collect, it looks for
// one that the method's frames no longer hold although they point into its memory, or that only a
// native buffer holds. If nothing else keeps that object, a later use is the finding.
class GuardCheck final : public Observer, private BlockListener, private RunAhead::Pilot {
 public:
  GuardCheck(CheckContext& context, CallSampler& sampler, RunAhead& run_ahead)
      : context_(context), sampler_(sampler), survival_(context, run_ahead, *this) {}

  ApiTraits WatchedCalls() const override { return CallSampler::kCalls; }
  void OnAttach() override;
  void OnExtensionLoaded(const Module& extension) override { traps_.WatchSystemCalls(extension); }
  void OnApiCall(const ApiCall& call) override;
  void OnMethodEnter(const MethodCall& call) override;
  void OnMethodExit(const MethodCall& call, Word result) override;
  void OnMarkRoots(CollectionKind kind) override;
  void OnExit() override;

 private:
  // What a running method has got hold of.
  struct Acquired {
    std::vector<Word> words;  // some of which are objects
    std::vector<Word> blocks;
  };

  // An object that the running method does not hold, but depends on.
  struct Suspect {
    Word object;
    std::optional<Buffer> buffer;  // what `pointers` point into; without it they hold the object
    std::vector<Pointer> pointers;
    bool survives = false;
    std::optional<session::Place> place = {};  // of a pointer that is not at the method's hand

    Word owner() const { return buffer ? buffer->owner : object; }
  };

  // An object that only a native buffer held when a collection could have run.
  struct Lost {
    Word object;
    Pointer holder;
    Word sp;
    session::Finding finding;
  };

  // A trap whose use would be only a warning, because of the call at which it was set.
  struct WarningTrap {
    Traps::Trap* trap;
    Suspect suspect;
    Word sp;
  };

  void OnBlockAllocated(const Block& block, Caller caller) override;
  bool OnFree(void* address, const Block* block, bool /*is_in_turn*/) override {
    return kept_.OnFree(ToWord(address), block != nullptr);
  }

  std::vector<const Observer*> Start() override;
  bool OnFault(const Fault& fault) override { return traps_.OnFault(fault); }
  void OnEnd(const RunAhead::Ending& ending) override;

  void Remember(Word word);
  const Acquired& acquired() const;
  void OnCollectionPoint(const CollectionPoint& point);
  bool IsHeld(Word object) const { return std::ranges::binary_search(held_, object); }
  void FindSuspects(const CollectionPoint& point);
  void AddSuspect(Word object, bool adds_elements);
  void AddOwnersOfSlots(const CollectionPoint& point);
  void LookAt(Pointer pointer, bool may_hold_objects);
  void LookFurther();
  std::vector<Block> BlocksInReach(const CollectionPoint& point) const;
  bool LeadsTo(Word object, Word block) const;
  bool IsTemporary(Word block) const;
  bool Judge(const CollectionPoint& point);
  void SetTrap(const CollectionPoint& point, const Suspect& suspect);
  void UpgradeTraps(const CollectionPoint& point);
  void NoteLost(const CollectionPoint& point, const Suspect& suspect);
  session::Finding NewFinding(const CollectionPoint& point, const Suspect& suspect) const;
  void SeeUses(const ApiCall& call);
  void ReportUse(Lost& lost, const Frames& frames);
  void Forget(Word sp);

  CheckContext& context_;
  CallSampler& sampler_;
  Traps traps_{context_};
  Survival survival_;
  KeptPointers kept_{context_, traps_, survival_};
  absl::flat_hash_map<Word, Acquired> acquired_;  // by the method's sp
  std::vector<Lost> lost_;
  std::vector<WarningTrap> warning_traps_;
  size_t unsprung_at_start_ = 0;  // of running ahead
  // Of the point being looked at. They are not locals, since objects on the stack are pinned.
  std::vector<Word> held_;  // sorted
  std::vector<Suspect> suspects_;
};

}  // namespace ghostheap::verify

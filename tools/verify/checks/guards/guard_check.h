#pragma once

#include <algorithm>
#include <vector>

#include "tools/verify/checks/guards/loans.h"
#include "tools/verify/checks/guards/survival.h"
#include "tools/verify/checks/guards/traps.h"
#include "tools/verify/checks/support/collection_point.h"

namespace ghostheap::verify {

// Finds what a method goes on using after the collector could have taken it away.
//
// It remembers the objects that the method got from Ruby. At a call that can collect, it looks for
// one that the method's frames no longer hold although they point into its memory, or that only a
// native buffer holds. If nothing else keeps that object, a later use is the finding.
class GuardCheck final {
 public:
  explicit GuardCheck(CheckContext& context)
      : context_(context),
        traps_(context),
        survival_(context),
        loans_(context, traps_, survival_) {}

  void OnExtensionLoaded(const Module& extension) { traps_.WatchSystemCalls(extension); }
  void OnExit() { traps_.SetReporting(false); }
  void OnMarkRoots() const { survival_.MarkRetained(); }

  // The running method has got hold of this word, which may be an object.
  void Remember(Word word);
  void RememberBlock(Word address);

  bool AwaitsUse() const { return !lost_.empty(); }
  void OnApiCall(const ApiCall& call) {
    if (AwaitsUse()) SeeUses(call);
  }
  void OnCollectionPoint(const CollectionPoint& point);
  void OnMethodEnter(const MethodCall& call, bool is_sampled);
  void OnMethodExit(const MethodCall& call, Word result, bool is_sampled);

 private:
  struct Recent {
    Word word;
    Word sp;  // of the method that got it

    bool operator==(const Recent&) const = default;
  };

  // An object that the running method does not hold, but depends on.
  struct Suspect {
    Word object;
    std::optional<Buffer> buffer;  // what `pointers` point into; without it they hold the object
    std::vector<Pointer> pointers;
    bool survives = false;

    Word owner() const { return buffer ? buffer->owner : object; }
  };

  // An object that only a native buffer held when a collection could have run.
  struct Lost {
    Word object;
    Pointer holder;
    Word sp;
    session::Finding finding;
  };

  static void Append(std::vector<Recent>& list, Word word);
  bool IsHeld(Word object) const { return std::ranges::binary_search(held_, object); }
  void FindSuspects(const CollectionPoint& point);
  void AddSuspect(Word object, bool adds_elements);
  void AddOwnersOfSlots(const CollectionPoint& point);
  void LookAt(Pointer pointer, bool may_hold_objects);
  std::vector<Block> BlocksInReach(const CollectionPoint& point) const;
  bool LeadsTo(Word object, Word block) const;
  bool IsTemporary(Word block) const;
  bool Judge(const CollectionPoint& point);
  void SetTrap(const CollectionPoint& point, const Suspect& suspect);
  void NoteLost(const CollectionPoint& point, const Suspect& suspect);
  session::Finding NewFinding(const CollectionPoint& point, const Suspect& suspect) const;
  void SeeUses(const ApiCall& call);
  void ReportUse(Lost& lost, const Frames& frames);
  void Forget(Word sp);

  CheckContext& context_;
  Traps traps_;
  Survival survival_;
  Loans loans_;
  std::vector<Recent> recent_;
  std::vector<Recent> new_blocks_;
  std::vector<Lost> lost_;
  // Of the point being looked at. They are not locals, since objects on the stack are pinned.
  std::vector<Word> held_;  // sorted
  std::vector<Suspect> suspects_;
};

}  // namespace ghostheap::verify

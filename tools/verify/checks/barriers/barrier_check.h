#pragma once

#include <array>
#include <vector>

#include "tools/verify/checks/barriers/method_log.h"
#include "tools/verify/checks/callbacks/wrapped_types.h"
#include "tools/verify/checks/support/collection_point.h"
#include "tools/verify/pacing/sampling.h"

namespace ghostheap::verify {

// Compares what the dmark of a barrier-protected object reports over time with what barriers have
// announced for it. Ages and collections play no part, so one ordinary call shows a bad store.
class BarrierCheck {
 public:
  BarrierCheck(CheckContext& context, WrappedTypes& types);

  void OnWrap(const Wrapper& wrapper);
  void OnAnnouncement(Word parent, Word child);
  // Any of the object's references may have changed, and the collector knows.
  void OnBulkAnnouncement(Word parent) { watches_.erase(parent); }
  // The running method has got hold of this object's struct.
  void OnUnwrap(Word object, Caller caller);
  // It may do so with no call, so any object that it gets from the API counts as well.
  void OnResult(Word value);
  void OnCollectionPoint(const CollectionPoint& point, bool is_sampled);
  void OnMethodEnter(const MethodCall& call, bool is_sampled);
  void OnMethodExit(const MethodCall& call, bool is_first_call);
  void OnExit();

 private:
  // Counts the collections that could have run. Three make an object old.
  using Clock = uint64_t;
  static constexpr Clock kOldAge = 3;

  struct Watch {
    Word descriptor = 0;
    size_t compactions = 0;
    Clock born = 0;
    bool has_baseline = false;
    ActiveMethod writer = {};  // the one method that has had it since the last comparison
    bool has_several_writers = false;
    bool is_writer_guessed = false;
    MethodLog::Position compared_at = 0;
    std::vector<Word> known;      // sorted
    std::vector<Word> announced;  // and not yet seen
  };

  // A store whose barrier may still follow, before its method returns.
  struct Suspicion {
    Word parent;
    Word child;
    Word sp;
    session::Finding finding;
  };

  struct Birth {
    Word object = 0;
    Clock time = 0;
  };

  struct OpenObject {
    Word object;
    ActiveMethod method;
    bool is_guessed;
  };

  enum class Access {
    kMade,
    kGiven,    // as its receiver or an argument, or it asked for the struct
    kGuessed,  // it could get at the struct with no call
  };

  void Touch(Word object, Access access, const ActiveMethod& method = active_method);
  void TouchNeighbours(const MethodCall& call);
  Watch& StartWatch(const Wrapper& wrapper);
  void Compare(Word object);
  void Compare(OpenObject open);
  void Compare(const Wrapper& wrapper, Watch& watch);
  void CompareYoung();
  void Suspect(const Wrapper& wrapper, const Watch& watch, Word child);
  session::Finding NewFinding(const Wrapper& wrapper, Word child) const;
  void NameWriter(const Watch& watch, session::Finding& finding) const;
  std::string ReasonToDoubt(const Wrapper& wrapper, const Watch& watch, Word child) const;
  void Close(OpenObject ended);
  void Conclude(Word sp);

  CheckContext& context_;
  WrappedTypes& types_;
  Budget budget_;
  bool has_protected_type_ = false;
  bool is_checking_ = true;  // in the running method
  Clock now_ = kOldAge;
  absl::flat_hash_map<Word, Watch> watches_;
  std::array<Birth, kOldAge + 1> births_ = {};
  size_t birth_count_ = 0;
  std::vector<Word> young_;       // watched objects that cannot be old yet
  std::vector<OpenObject> open_;  // those whose struct a running method has
  std::array<Word, 32> recent_ = {};
  size_t recent_count_ = 0;
  std::pair<Word, Word> last_unwatched_announcement_;
  MethodLog log_;
  std::vector<Suspicion> suspicions_;
  std::vector<Word> references_;
};

}  // namespace ghostheap::verify

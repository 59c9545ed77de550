#pragma once

#include <array>
#include <deque>
#include <vector>

#include "tools/verify/checks/barriers/method_log.h"
#include "tools/verify/inspect/call_sampler.h"
#include "tools/verify/inspect/wrapped_types.h"

namespace ghostheap::verify {

// Compares what the dmark of a barrier-protected object reports over time with what barriers have
// announced for it. Ages and collections play no part, so one ordinary call shows a bad store.
class BarrierCheck final : public Observer {
 public:
  BarrierCheck(CheckContext& context, CallSampler& sampler, WrappedTypes& types)
      : context_(context), sampler_(sampler), types_(types) {}

  ApiTraits WatchedCalls() const override { return CallSampler::kCalls; }
  void OnAttach() override;
  void OnWrap(const Wrapper& wrapper, Caller caller) override;
  void OnApiCall(const ApiCall& call) override;
  void OnMethodEnter(const MethodCall& call) override;
  void OnMethodExit(const MethodCall& call, Word result) override;
  void OnExit() override;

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

  struct Method {
    Allowance allowance;
    bool is_checked = true;  // in its latest call
  };

  enum class Access {
    kMade,
    kGiven,    // as its receiver or an argument, or it asked for the struct
    kGuessed,  // it could get at the struct with no call
  };

  void OnAnnouncement(Word parent, Word child);
  void OnUnwrap(Word object, Caller caller);
  void OnCollectionPoint(const CollectionPoint& point);
  void DecideOnChecking(bool is_sampled, size_t earned_work);
  bool IsChecking() { return methods_.Running().is_checked; }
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
  Rule JudgeStore(const Wrapper& wrapper, const Watch& watch, Word child,
                  size_t& only_module) const;
  void Close(OpenObject ended);
  void Conclude(Word sp);

  CheckContext& context_;
  CallSampler& sampler_;
  WrappedTypes& types_;
  ByMethod<Method> methods_;
  bool has_protected_type_ = false;
  Clock now_ = kOldAge;
  absl::flat_hash_map<Word, Watch> watches_;
  std::array<Birth, kOldAge + 1> births_ = {};
  size_t birth_count_ = 0;
  std::vector<Word> young_;       // watched objects that cannot be old yet
  std::vector<OpenObject> open_;  // those whose struct a running method has
  // The objects in the order in which their watches began.
  absl::flat_hash_map<Word, std::deque<Word>> watched_of_type_;
  absl::flat_hash_map<const Module*, std::deque<Word>> latest_of_extension_;
  std::pair<Word, Word> last_unwatched_announcement_;
  MethodLog log_;
  absl::flat_hash_map<std::string, size_t> only_module_of_site_;
  std::vector<Suspicion> suspicions_;
  std::vector<Word> references_;
};

}  // namespace ghostheap::verify

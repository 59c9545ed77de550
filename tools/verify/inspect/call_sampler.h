#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "tools/verify/inspect/collection_point.h"

namespace ghostheap::verify {

// Picks the methods and API calls that are worth a close look. It observes ahead of the checks,
// which ask it about the event that they have just been given.
class CallSampler final : public Observer, private ReturnListener {
 public:
  // What it watches. A check may ask only about such calls.
  static constexpr ApiTraits kCalls = kMayAllocate | kBarrier | kUnwraps | kConverts;

  explicit CallSampler(CheckContext& context) : context_(context) {}

  // Whether a method made the call, and no callback of a type, while it held the interpreter's
  // lock.
  static bool IsOrdinaryCall() { return latest_.is_ordinary; }
  static std::optional<CollectionPoint> PointAt(const ApiCall& call) {
    if (!latest_.is_point) return std::nullopt;
    return CollectionPoint(call, latest_.visit);
  }

  // These are about the running method. If it calls itself, the innermost call decides.
  bool IsSampledMethod() { return methods_.Running().is_sampled; }
  bool IsFirstCallOfMethod() { return methods_.Running().calls == 1; }
  // Any thread may ask this one.
  static bool IsFollowingResults() { return is_following_; }

  // The listener gets the object that each followed call has returned, or any other word.
  void AddResultListener(std::function<void(Word)> listener) {
    listeners_.push_back(std::move(listener));
  }

  // While this is on, not even the calls of inner loops are thinned.
  void SeeAllCalls(bool is_on);

  ApiTraits WatchedCalls() const override { return kCalls; }
  void OnApiCall(const ApiCall& call) override;
  void OnMethodEnter(const MethodCall& call) override;
  void OnMethodExit(const MethodCall& call, Word result) override;
  void OnWrap(const Wrapper& wrapper, Caller caller) override;

 private:
  struct Method {
    uint64_t calls = 0;
    bool is_sampled = false;
    uint32_t calls_to_follow = limits::kFollowedCalls;
  };

  struct Call {
    bool is_ordinary;
    bool is_point;
    CollectionPoint::Visit visit;
  };

  void OnReturn(Word variable, Word result) override;
  void SetFollowing(bool is_following);

  static inline GH_THREAD_LOCAL Call latest_ = {};
  static inline GH_THREAD_LOCAL bool is_following_ = true;

  CheckContext& context_;
  ByMethod<Method> methods_;
  CallPaths paths_;
  std::vector<std::function<void(Word)>> listeners_;
  ApiTraits never_thinned_ = kBarrier | kReleasesLock;
  bool sees_all_calls_ = false;
};

}  // namespace ghostheap::verify

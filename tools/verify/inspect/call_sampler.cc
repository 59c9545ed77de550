#include "tools/verify/inspect/call_sampler.h"

#include "tools/verify/inspect/callback_guard.h"

namespace ghostheap::verify {

void CallSampler::OnApiCall(const ApiCall& call) {
  latest_ = {};
  if (CallbackGuard::IsRunning() || !context_.host().CanCollect()) return;
  latest_.is_ordinary = true;
  Method& method = methods_.Running();
  const bool converts_object = ConvertsPlainObject(context_, call);
  if (converts_object || IsCollectionPoint(context_, call)) {
    const bool is_certain = converts_object || IsCertainToAllocate(context_, call);
    const uint64_t number = paths_.Visit(call.caller(), is_certain);
    const bool is_sampled = context_.Takes(limits::kCollectionPoints, number);
    latest_ = {true, true, {is_certain, is_sampled, number == 1, converts_object}};
    // Outside methods there is no entry to sample, so the call paths stand in.
    if (number == 1 || (is_sampled && active_method.function == 0)) {
      method.calls_to_follow = limits::kFollowedCalls;
    }
  }
  SetFollowing(method.calls_to_follow != 0);
  // A harmless function returns no object.
  if (method.calls_to_follow == 0 || call.function.traits == (kHarmless | kConverts)) return;
  if (!context_.is_stressing()) --method.calls_to_follow;
  if (!CanWatchReturn(call)) return;
  const bool converts = call.function.effects.purpose == Purpose::kConvertsVariable;
  call.return_watch = {this, converts ? call.argument(0) : 0};
}

void CallSampler::OnReturn(Word variable, Word result) {
  if (!context_.detector().IsListening()) return;
  const DetectorScope scope;
  for (const auto& listener : listeners_) listener(variable != 0 ? Load(variable) : result);
}

void CallSampler::OnMethodEnter(const MethodCall& /*call*/) {
  Method& method = methods_.Running();
  method.is_sampled = context_.Takes(limits::kMethodCalls, ++method.calls);
  if (method.is_sampled) method.calls_to_follow = limits::kFollowedCalls;
  SetFollowing(method.calls_to_follow != 0);
}

// The next call shows whether the method that goes on is being followed.
void CallSampler::OnMethodExit(const MethodCall& /*call*/, Word /*result*/) { SetFollowing(true); }

void CallSampler::OnWrap(const Wrapper& wrapper, Caller /*caller*/) {
  if (wrapper.is_wb_protected) never_thinned_ |= kUnwraps;
  SetFollowing(is_following_);
}

void CallSampler::SeeAllCalls(bool is_on) {
  if (std::exchange(sees_all_calls_, is_on) != is_on) SetFollowing(is_following_);
}

void CallSampler::SetFollowing(bool is_following) {
  is_following_ = is_following;
  context_.detector().hot_paths().Spare(is_following || sees_all_calls_ ? ~ApiTraits{0}
                                                                        : never_thinned_);
}

}  // namespace ghostheap::verify

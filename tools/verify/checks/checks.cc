#include "tools/verify/checks/checks.h"

#include "tools/verify/checks/barriers/barrier_check.h"
#include "tools/verify/checks/callbacks/callback_check.h"
#include "tools/verify/checks/guards/guard_check.h"
#include "tools/verify/checks/stress.h"
#include "tools/verify/checks/support/reachability.h"
#include "tools/verify/process/allocation_tracker.h"

namespace ghostheap::verify {
namespace {

// How many calls have their results watched after something new has turned up.
constexpr uint32_t kAttentionSpan = 256;

// Picks the calls that are worth a close look, and passes each event to the checks that need it.
class Checks final : public BlockListener, public ReturnListener {
 public:
  explicit Checks(Detector& detector)
      : context_(detector),
        methods_(detector.options().seed, context_.is_stressing() ? 256 : 32),
        points_(detector.options().seed, context_.is_stressing() ? 16 : 4) {
    AllocationTracker::AddListener(this);
    detector.SetWalker(std::bind_front(&WrappedTypes::Walk, &types_));
  }

  void OnBlockAllocated(const Block& block, Caller /*caller*/) override {
    if (attention_ != 0 && active_method.self != 0 && context_.host().CanCollect()) {
      guards_.RememberBlock(block.address);
    }
  }
  void OnRawMemory(Range block, Caller caller) override { callbacks_.Poison(block, caller); }

  void OnExtensionLoaded(const Module& extension) { guards_.OnExtensionLoaded(extension); }
  void OnMarkRoots() { guards_.OnMarkRoots(); }

  void OnApiCall(const ApiCall& call) {
    if (CallbackGuard::IsRunning()) return;
    if (call.Has(kBarrier)) OnBarrier(call);
    if (!context_.host().CanCollect()) return;
    if (call.Has(kUnwraps)) OnUnwrap(call);
    guards_.OnApiCall(call);
    const ApiEffects& effects = call.function.effects;
    if (IsCollectionPoint(context_, call)) OnCollectionPoint({context_, call});
    if (effects.purpose == Purpose::kStoresVariable) {
      barriers_.OnAnnouncement(call.argument(0), call.argument(2));
    }
    if (attention_ != 0) {
      if (!context_.is_stressing()) --attention_;
      WatchResult(call);
    }
    SpareNeededCalls();
  }

  void OnReturn(Word variable, Word result) override {
    if (!context_.detector().IsListening()) return;
    const DetectorScope scope;
    guards_.Remember(variable != 0 ? Load(variable) : result);
    barriers_.OnResult(result);
  }

  void OnWrap(const Wrapper& wrapper) {
    callbacks_.OnWrap(wrapper);
    barriers_.OnWrap(wrapper);
    if (wrapper.is_wb_protected) always_needed_ |= kUnwraps;
    SpareNeededCalls();
  }

  void OnMethodEnter(const MethodCall& call) {
    MethodHistory& history = method_histories_[call.function];
    history.is_sampled = methods_.Takes(++history.calls);
    if (history.is_sampled) attention_ = kAttentionSpan;
    barriers_.OnMethodEnter(call, history.is_sampled);
    guards_.OnMethodEnter(call, history.is_sampled);
    SpareNeededCalls();
  }

  // For a method that calls itself, the innermost call decides whether the outer ones are sampled.
  void OnMethodExit(const MethodCall& call, Word result) {
    const MethodHistory history = method_histories_[call.function];
    callbacks_.OnMethodExit(call, result, history.is_sampled);
    barriers_.OnMethodExit(call, history.calls == 1);
    guards_.OnMethodExit(call, result, history.is_sampled);
  }

  void OnExit() {
    if (context_.host().CanCollect()) {
      barriers_.OnExit();
      callbacks_.OnExit();
    }
    guards_.OnExit();
    context_.FlushCounts();
  }

 private:
  struct MethodHistory {
    uint64_t calls = 0;
    bool is_sampled = false;
  };

  void SpareNeededCalls() {
    const bool needs_all = attention_ != 0 || guards_.AwaitsUse();
    context_.detector().hot_paths().Spare(needs_all ? ~ApiTraits{0} : always_needed_);
  }

  void WatchResult(const ApiCall& call) {
    if (!CanWatchReturn(call)) return;
    const bool converts = call.function.effects.purpose == Purpose::kConvertsVariable;
    call.return_watch = {this, converts ? call.argument(0) : 0};
  }

  void OnBarrier(const ApiCall& call) {
    if (call.function.effects.purpose == Purpose::kAnnouncesStore) {
      barriers_.OnAnnouncement(call.argument(0), call.argument(1));
    } else {
      barriers_.OnBulkAnnouncement(call.argument(0));
    }
  }

  void OnUnwrap(const ApiCall& call) {
    barriers_.OnUnwrap(call.argument(0), call.caller());
    if (attention_ != 0) guards_.Remember(call.argument(0));
  }

  void OnCollectionPoint(const CollectionPoint& point) {
    const uint64_t visit = paths_.Visit(point.call().caller(), point.is_certain());
    const bool is_sampled = points_.Takes(visit);
    if (visit == 1) attention_ = kAttentionSpan;
    callbacks_.OnCollectionPoint(point, is_sampled);
    barriers_.OnCollectionPoint(point, is_sampled);
    if (!is_sampled) return;
    guards_.OnCollectionPoint(point);
    if (context_.is_stressing()) stress_.OnCollectionPoint(point);
    ClearDeadStack();
  }

  CheckContext context_;
  WrappedTypes types_{context_};
  CallbackCheck callbacks_{context_, types_};
  BarrierCheck barriers_{context_, types_};
  GuardCheck guards_{context_};
  Stress stress_{context_};
  Backoff methods_;
  Backoff points_;
  CallPaths paths_;
  absl::flat_hash_map<Word, MethodHistory> method_histories_;
  uint32_t attention_ = kAttentionSpan;
  ApiTraits always_needed_ = kBarrier;
};

// The checks need a running heap, and an observer is made before there is one.
class ChecksObserver final : public Observer {
 public:
  explicit ChecksObserver(Detector& detector) : detector_(detector) {}

  ApiTraits WatchedCalls() const override { return kMayAllocate | kBarrier | kUnwraps; }
  void OnAttach() override { checks_.emplace(detector_); }
  void OnExtensionLoaded(const Module& extension) override {
    checks_->OnExtensionLoaded(extension);
  }
  void OnApiCall(const ApiCall& call) override { checks_->OnApiCall(call); }
  void OnMethodEnter(const MethodCall& call) override { checks_->OnMethodEnter(call); }
  void OnMethodExit(const MethodCall& call, Word result) override {
    checks_->OnMethodExit(call, result);
  }
  void OnWrap(const Wrapper& wrapper, Caller /*caller*/) override { checks_->OnWrap(wrapper); }
  void OnMarkRoots(CollectionKind /*kind*/) override { checks_->OnMarkRoots(); }
  void OnExit() override { checks_->OnExit(); }

 private:
  Detector& detector_;
  std::optional<Checks> checks_;
};

}  // namespace

void AddChecks(Detector& detector) {
  detector.AddObserver(std::make_unique<ChecksObserver>(detector));
}

}  // namespace ghostheap::verify

#include "runtime/core/collector.h"

#include <algorithm>
#include <cerrno>

#include "runtime/base/hooks.h"
#include "runtime/os/clock.h"

namespace ghostheap {
namespace {

// The rescan that ends a marking may find more than one pause can mark. The marking then goes on in
// steps and tries again, this many times before it ignores the budget.
constexpr size_t kAttemptsWithinBudget = 8;

constexpr size_t kPagesPerRelease = os::kHugePageBytes / kPageBytes;
constexpr size_t kWorkPerReleasedPage = 512;

bool IsAutomatic(Cause cause) { return cause == Cause::kAllocation || cause == Cause::kMalloc; }

const char* NameOf(Cause cause) {
  constexpr const char* kNames[] = {"newobj", "malloc", "capi", "stress", "capi"};
  return kNames[static_cast<size_t>(cause)];
}

}  // namespace

void Collector::Freeze(const char* call, absl::FunctionRef<void()> function) {
  if (frozen_) return function();
  parts_.threads.WithSnapshot(call, [&] {
    parts_.caches.Flush();
    frozen_ = true;
    function();
    frozen_ = false;
  });
}

void Collector::Pause(const char* call, absl::FunctionRef<void()> work) {
  const int saved_errno = errno;
  Freeze(call, [&] {
    const bool measure = parts_.settings.measure_total_time != 0;
    hooks.Emit(GH_EVENT_ENTER);
    const uint64_t start = measure ? os::NowNanoseconds() : 0;
    const size_t deferred_before = parts_.deferred.waiting();
    work();
    left_deferred_work_ |= parts_.deferred.waiting() > deferred_before;
    const uint64_t length = measure ? os::NowNanoseconds() - start : 0;
    ++counters_.pauses;
    counters_.total_pause_ns += length;
    counters_.longest_pause_ns = std::max(counters_.longest_pause_ns, length);
    hooks.Emit(GH_EVENT_EXIT);
    // What the sweep has freed must not be set off against later allocations.
    parts_.malloc_account.Settle();
  });
  errno = saved_errno;
}

WorkBudget Collector::PauseBudget() const {
  return WorkBudget::ForMicroseconds(parts_.settings.pause_budget_us);
}

bool Collector::Compacts(const CycleRequest& request) const {
  const bool major = request.major_reason != nullptr || parts_.settings.generational == 0;
  return request.compaction != nullptr || parts_.settings.torture != 0 ||
         (major && parts_.settings.auto_compact != 0);
}

void Collector::Collect(const char* call, const CycleRequest& request) {
  if (request.cause != Cause::kTool && (request.cause == Cause::kRequest || Compacts(request))) {
    hooks.EmitAtSafePoint(GH_EVENT_WILL_COLLECT, Compacts(request) ? 1 : 0);
  }
  Pause(call, [&] {
    RunToEnd();
    WorkBudget budget = PauseBudget();
    // A cycle that the program asked for in steps stays unfinished, so that it can do the steps.
    const bool eager = IsAutomatic(request.cause);
    StartCycle(request);
    if (request_.immediate_mark) {
      FinishMarking();
    } else {
      parts_.marker.MarkRoots();
      if (eager) MarkStep(budget);
    }
    if (eager && phase_ == Phase::kSweeping) SweepStep(budget);
  });
}

void Collector::Step(const char* call) {
  if (phase_ == Phase::kIdle) return;
  Pause(call, [&] {
    WorkBudget budget = PauseBudget();
    phase_ == Phase::kMarking ? MarkStep(budget) : SweepStep(budget);
  });
}

void Collector::FinishCycle(const char* call) {
  if (phase_ != Phase::kIdle) Pause(call, [&] { RunToEnd(); });
}

void Collector::Poll(const char* call, Cause cause) {
  const Pacer& pacer = parts_.pacer;
  const uint64_t allocated = parts_.caches.total_bytes();
  const bool by_malloc = cause == Cause::kMalloc;
  if (phase_ != Phase::kIdle) {
    if (by_malloc || phase_ == Phase::kSweeping || pacer.MarkingStepDue(allocated)) Step(call);
  } else if (by_malloc || pacer.CollectionDue(allocated)) {
    const Settings& settings = parts_.settings;
    const char* major_reason = settings.automatic_major != 0 ? pacer.MajorReason() : nullptr;
    Collect(call, {cause, major_reason, settings.incremental == 0, settings.lazy_sweep == 0});
  }
}

void Collector::RunToEnd() {
  if (phase_ == Phase::kMarking) FinishMarking();
  WorkBudget unlimited = WorkBudget::Unlimited();
  if (phase_ == Phase::kSweeping) SweepStep(unlimited);
}

void Collector::StartCycle(const CycleRequest& request) {
  request_ = request;
  if (request_.major_reason == nullptr && parts_.settings.generational == 0) {
    request_.major_reason = "nofree";
  }
  const bool tortures = parts_.settings.torture != 0;
  if (request_.major_reason == nullptr && tortures) request_.major_reason = "force";
  const bool major = request_.major_reason != nullptr;
  request_.immediate_mark |= !major || tortures;
  plan_.reset();
  if (const CompactionPlan* plan = std::exchange(request_.compaction, nullptr)) {
    plan_ = *plan;
  } else if (Compacts(request)) {
    plan_ = {.page_limit = parts_.pacer.PageLimit()};
  }
  if (tortures) {
    plan_->move_all = true;
    plan_->tool.flags |= GH_MOVE_QUARANTINE;
  }
  attempts_to_finish_ = 0;
  counted_ = left_deferred_work_ = false;
  ++(major ? counters_.major_collections : counters_.minor_collections);
  phase_ = Phase::kMarking;
  hooks.Emit(GH_EVENT_START);

  parts_.malloc_account.Settle();
  parts_.pacer.StartCycle(major, parts_.caches.total_bytes());
  major ? parts_.marker.StartMajor(plan_.has_value()) : parts_.marker.StartMinor();
}

void Collector::MarkStep(WorkBudget& budget) {
  Marker& marker = parts_.marker;
  const bool drained = marker.Drain(budget);
  // The rescan gets a pause of its own, unless this one has hardly begun.
  if (drained && !budget.HalfSpent()) {
    if (plan_ || ++attempts_to_finish_ > kAttemptsWithinBudget) return FinishMarking();
    marker.MarkRoots();
    marker.Rescan();
    if (marker.Drain(budget)) return EndMarking();
  }
  parts_.pacer.EndMarkingStep(budget.spent(), parts_.caches.total_bytes());
}

void Collector::FinishMarking() {
  Marker& marker = parts_.marker;
  if (plan_) marker.StartPinning((plan_->tool.flags & GH_MOVE_IGNORE_STACK_PINS) != 0);
  if (!request_.immediate_mark) marker.Rescan();
  marker.MarkRoots();
  WorkBudget unlimited = WorkBudget::Unlimited();
  marker.Drain(unlimited);
  EndMarking();
}

void Collector::EndMarking() {
  Heap& heap = parts_.heap;
  heap.AwaitSweep(request_.major_reason != nullptr ? heap.in_use() : heap.young());
  if (plan_) parts_.marker.ShowSparedPins();
  if (plan_ && plan_->tool.after_mark != nullptr) {
    parts_.marker.MarkFrom(plan_->tool.after_mark, plan_->tool.context);
  }
  parts_.marker.Finish();
  parts_.roots.Prune();
  parts_.pacer.EndMarking(parts_.caches.total_bytes());
  young_survivor_bytes_ = heap.YoungSurvivorBytes();
  if (request_.tenure ||
      (IsAutomatic(request_.cause) &&
       parts_.pacer.DecideTenuring(request_.major_reason != nullptr, young_survivor_bytes_))) {
    heap.TenureSurvivors();
  }
  allocated_at_mark_end_ = parts_.caches.total_objects();
  phase_ = Phase::kSweeping;
  hooks.Emit(GH_EVENT_END_MARK);

  if (plan_) {
    request_.immediate_sweep = true;
    parts_.compactor.Run(*plan_, parts_.marker.stack_held());
  }
  WorkBudget unlimited = WorkBudget::Unlimited();
  if (request_.immediate_sweep) SweepStep(unlimited);
}

void Collector::SweepStep(WorkBudget& budget) {
  if (!parts_.sweeper.Sweep(budget)) return;
  if (!std::exchange(counted_, true)) {
    const uint64_t allocated_since = parts_.caches.total_objects() - allocated_at_mark_end_;
    counters_.marked_objects = parts_.heap.Total().live - allocated_since;
    parts_.pacer.EndCycle({request_.major_reason != nullptr, young_survivor_bytes_,
                           parts_.marker.rescanned_objects()});
    spare_pages_ = SparePagesToKeep();
  }
  if (!ReleaseSparePages(budget)) return;
  phase_ = Phase::kIdle;
  hooks.Emit(GH_EVENT_END_SWEEP);
}

size_t Collector::SparePagesToKeep() const {
  if (request_.cause != Cause::kRequest || request_.major_reason == nullptr) {
    return parts_.pacer.SparePagesWanted();
  }
  // A program that asks for a full collection wants memory back, and most of all if it compacts.
  return plan_ && !plan_->move_all ? 0 : parts_.settings.nursery_bytes / kPageBytes;
}

// Pages that the OS refuses to take stay in the tomb until the next cycle.
bool Collector::ReleaseSparePages(WorkBudget& budget) {
  PageSpace& space = parts_.heap.space();
  while (space.tomb().size() > spare_pages_) {
    if (budget.Exhausted()) return false;
    const size_t excess = space.tomb().size() - spare_pages_;
    const size_t count = budget.unlimited() ? excess : std::min(excess, kPagesPerRelease);
    if (!space.ReleaseTomb(count)) break;
    budget.Spend(count * kWorkPerReleasedPage);
  }
  return true;
}

gh_gc_info Collector::LatestInfo() const {
  constexpr const char* kStates[] = {"none", "marking", "sweeping"};
  const bool any = counters_.collections() != 0;
  return {sizeof(gh_gc_info),
          request_.major_reason,
          any ? NameOf(request_.cause) : nullptr,
          kStates[static_cast<size_t>(phase_)],
          left_deferred_work_,
          any && request_.immediate_sweep,
          phase_ == Phase::kIdle ? parts_.pacer.MajorReason() : nullptr};
}

}  // namespace ghostheap

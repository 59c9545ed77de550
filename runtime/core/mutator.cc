#include "runtime/core/mutator.h"

#include <cstdio>
#include <cstring>

#include "runtime/base/hooks.h"
#include "runtime/base/misuse.h"
#include "runtime/core/runtime.h"

namespace ghostheap {
namespace {

[[noreturn, gnu::cold]] void ReportCallInsideCollector(const char* call,
                                                       const LayoutTable& layouts) {
  const RunningCallback& callback = hooks.running_callback();
  char message[300];
  std::snprintf(message, sizeof message,
                "called inside %s%s%s, where nothing may allocate or collect",
                callback.name != nullptr ? callback.name : "the collector",
                callback.object != GH_NULL ? " of " : "",
                callback.object != GH_NULL ? layouts.NameOf(callback.object) : "");
  Misuse(call, message, GH_MISUSE_INSIDE_COLLECTOR);
}

}  // namespace

void Mutator::RequireOutsideCollector(const char* call) const {
  if (runtime_.collector.frozen()) ReportCallInsideCollector(call, runtime_.layouts);
}

void Mutator::RequireCanCollect(const char* call) const {
  RequireOutsideCollector(call);
  if (holds_ != 0) Misuse(call, "called during a heap walk or a verifier's report");
}

bool Mutator::CanCollect() const { return !runtime_.collector.frozen() && holds_ == 0; }

gh_value Mutator::Allocate(const char* call, gh_layout_id id, uint32_t flags, size_t bytes) {
  RequireOutsideCollector(call);
  const Layout* layout = runtime_.layouts.Find(id);
  if (layout == nullptr) Misuse(call, "the layout is not registered");
  if (bytes > GH_MAX_SLOT_SIZE) Misuse(call, "an object has at most 640 bytes; gh_malloc the rest");

  const PoolIndex pool = PoolFor(bytes);
  const gh_value object = FindSlot(call, runtime_.caches.shared(), pool);
  if (object == GH_NULL) {
    ReportOutOfMemory(bytes);
    return GH_NULL;
  }

  std::memset(WordsOf(object), 0, GH_MIN_SLOT_SIZE);
  if (pool != 0) std::memset(WordsOf(object), 0, kPools[pool].slot_size);
  WordsOf(object)[0] = gh_header{id} << 32 | flags;
  Bitmaps& bits = runtime_.heap.bits();
  if ((layout->flags & GH_LAYOUT_UNPROTECTED) != 0) bits.unprotected.Set(object);
  if ((layout->flags & (GH_LAYOUT_NEEDS_FREE | GH_LAYOUT_WRAPS_DATA)) != 0)
    bits.needs_free.Set(object);
  hooks.Emit(GH_EVENT_ALLOCATE, object);
  return object;
}

gh_value Mutator::TakeSlot(const char* call, AllocationCache& cache, PoolIndex pool) {
  RequireOutsideCollector(call);
  const gh_value slot = FindSlot(call, cache, pool);
  if (slot == GH_NULL) ReportOutOfMemory(kPools[pool].slot_size);
  return slot;
}

inline gh_value Mutator::FindSlot(const char* call, AllocationCache& cache, PoolIndex pool) {
  BeforeAllocation(call, Cause::kAllocation);
  const gh_value slot = cache.TakeSlot(pool);
  return slot != GH_NULL ? slot : TakeFromAnotherPage(call, cache, pool);
}

void Mutator::BeforeAllocation(const char* call, Cause cause) {
  hooks.EmitAtSafePoint(GH_EVENT_WILL_ALLOCATE);
  if (runtime_.settings.stress != 0 && CollectsAutomatically()) [[unlikely]] {
    CollectForStress(call, cause);
  }
}

void Mutator::CollectForStress(const char* call, Cause cause) {
  const uint64_t stress = runtime_.settings.stress;
  const bool major = (stress & GH_STRESS_NO_MAJOR) == 0 ||
                     (cause == Cause::kMalloc && (stress & GH_STRESS_FULL_MARK_AFTER_MALLOC) != 0);
  const CompactionPlan move_all{.move_all = true, .page_limit = runtime_.pacer.PageLimit()};
  Collect(call, {.cause = Cause::kStress,
                 .major_reason = major ? "force" : nullptr,
                 .immediate_sweep = (stress & GH_STRESS_NO_IMMEDIATE_SWEEP) == 0,
                 .compaction = major && (stress & GH_STRESS_MOVE_ALL) != 0 ? &move_all : nullptr});
}

[[gnu::noinline]] gh_value Mutator::TakeFromAnotherPage(const char* call, AllocationCache& cache,
                                                        PoolIndex pool) {
  cache.Flush(pool);
  if (CollectsAutomatically()) {
    runtime_.collector.Poll(call, Cause::kAllocation);
    OfferDeferredWork();
  }
  const gh_value slot = TryTake(cache, pool);
  return slot != GH_NULL ? slot : TakeAfterReclaiming(call, cache, pool);
}

gh_value Mutator::TryTake(AllocationCache& cache, PoolIndex pool) {
  // Deferred work may have taken a page meanwhile.
  if (const gh_value slot = cache.TakeSlot(pool)) return slot;
  return cache.TakePage(pool, runtime_.pacer.PageLimit()) ? cache.TakeSlot(pool) : GH_NULL;
}

// Tries the cheaper ways first.
gh_value Mutator::TakeAfterReclaiming(const char* call, AllocationCache& cache, PoolIndex pool) {
  if (holds_ != 0) return GH_NULL;
  Collector& collector = runtime_.collector;
  if (collector.phase() == Collector::Phase::kMarking) ++shortages_[pool].forced_marking_ends;
  collector.FinishCycle(call);
  runtime_.caches.Flush();
  runtime_.heap.StopAvoidingSharedPages();
  runtime_.compactor.quarantine().ReleaseAll();
  OfferDeferredWork();
  gh_value slot = TryTake(cache, pool);

  // A second collection can free what the first one's finalizers held.
  for (int attempt = 0; attempt < 2 && slot == GH_NULL && !disabled_; ++attempt) {
    if (attempt > 0 && !collector.LatestInfo().have_finalizer) break;
    ++shortages_[pool].forced_majors;
    CollectEverything(call, Cause::kAllocation);
    slot = TryTake(cache, pool);
  }
  return slot;
}

void Mutator::CollectEverything(const char* call, Cause cause) {
  Collect(call, {.cause = cause, .major_reason = "nofree"});
}

void Mutator::PollMemory(const char* call) {
  BeforeAllocation(call, Cause::kMalloc);
  if (runtime_.pacer.MallocLimitReached() && CollectsAutomatically()) [[unlikely]] {
    runtime_.collector.Poll(call, Cause::kMalloc);
    OfferDeferredWork();
  }
}

void* Mutator::AllocateNative(const char* call, size_t bytes, absl::FunctionRef<void*()> allocate) {
  if (!Threads::HasLock() || runtime_.collector.frozen()) return allocate();

  // Any collection comes first: after a realloc, the block's owner points at freed memory.
  PollMemory(call);
  void* block = allocate();
  if (block == nullptr && CollectsAutomatically()) {
    CollectEverything(call, Cause::kMalloc);
    block = allocate();
  }
  if (block == nullptr) ReportOutOfMemory(bytes);
  return block;
}

void Mutator::ReportOutOfMemory(size_t bytes) const {
  const bool is_at_limit = runtime_.heap.in_use().size() >= runtime_.pacer.PageLimit();
  Fail(GH_OUT_OF_MEMORY,
       is_at_limit ? "out of memory: the heap has reached heap_limit" : "out of memory");
  const gh_host& host = runtime_.host;
  if (host.out_of_memory != nullptr) host.out_of_memory(bytes, host.context);
}

void Mutator::Collect(const char* call, const CycleRequest& request) {
  RequireCanCollect(call);
  runtime_.collector.Collect(call, request);
  OfferDeferredWork();
}

void Mutator::Step(const char* call) {
  RequireCanCollect(call);
  runtime_.collector.Step(call);
  OfferDeferredWork();
}

bool Mutator::SetDisabled(const char* call, bool disabled) {
  if (disabled && CanCollect()) runtime_.collector.FinishCycle(call);
  return std::exchange(disabled_, disabled);
}

void Mutator::OfferDeferredWork() {
  if (runtime_.deferred.waiting() == 0) return;
  const gh_host& host = runtime_.host;
  host.deferred_ready != nullptr ? host.deferred_ready(host.context) : runtime_.deferred.Run();
}

}  // namespace ghostheap

#include "runtime/core/runtime.h"

#include <sys/resource.h>

#include <algorithm>

#include "runtime/base/hooks.h"
#include "runtime/base/misuse.h"

namespace ghostheap {
namespace {

constexpr size_t kLeastReservation = 16 * kMiB;

size_t WantedReservation(const Settings& settings) {
  // Twice the limit leaves room for a tool to move everything.
  size_t bytes = std::max(settings.reserve_bytes, 2 * settings.heap_limit);
  // Under `ulimit -v`, the rest of the program needs its share.
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0) bytes = std::min<size_t>(bytes, limit.rlim_cur / 3);
  return std::max(bytes, kLeastReservation);
}

// Calls visit(object) for each object that has a free callback to come.
template <typename Visit>
void ForEachNeedingFree(const Heap& heap, Visit&& visit) {
  const SparseBitmap& needs_free = heap.bits().needs_free;
  for (PageIndex page : needs_free.pages()) heap.ForEach(page, PageBits(needs_free[page]), visit);
}

}  // namespace

std::unique_ptr<Runtime> Runtime::Create(const Settings& settings, const gh_host& host,
                                         gh_fast_path_state& fast_paths) {
  if ((host.flags & GH_HOST_OWNS_THREADS) == 0) os::LoadUnwinder();
  for (size_t bytes = WantedReservation(settings); bytes >= kLeastReservation; bytes /= 2) {
    auto runtime = std::make_unique<Runtime>(settings, host, fast_paths);
    if (!runtime->heap.Reserve(bytes - bytes % os::kHugePageBytes) || !runtime->marker.Reserve()) {
      continue;
    }
    runtime->heap.space().UseHugePages(settings.huge_pages != 0);
    fast_paths.barrier_bits = runtime->heap.bits().marked.biased_address();
    runtime->ReconfigureFastPaths();
    return runtime;
  }
  Fail(GH_OUT_OF_MEMORY, "the OS refuses to reserve address space for the heap");
  return nullptr;
}

void Runtime::ReconfigureFastPaths() {
  const bool watched = hooks.Wants(GH_EVENT_WILL_ALLOCATE | GH_EVENT_ALLOCATE);
  caches.AllowInline(!watched && settings.stress == 0);
  fast_paths.barrier_forced = hooks.Wants(GH_EVENT_BARRIER) ? 1 : 0;
}

void Runtime::AfterFork() {
  if (collector.frozen()) return;
  deferred.AfterFork();
  caches.FlushAlone();
  heap.AvoidSharedPages();
}

void Runtime::FinalizeAll(const char* call) {
  collector.FinishCycle(call);
  do {
    deferred.Run();
  } while (deferred.EnqueueAllFinalizers());

  collector.FinishCycle(call);
  collector.Freeze(call, [&] {
    ForEachNeedingFree(heap, [&](gh_value object) {
      if (layouts.Of(object).wraps_data()) sweeper.ReleaseData(object);
    });
  });
  deferred.Run();
}

void Runtime::FreeAll(const char* call) {
  FinalizeAll(call);
  mutator.SetDisabled(call, true);
  collector.Freeze(call, [&] {
    ForEachNeedingFree(heap,
                       [&](gh_value object) { sweeper.CallFree(layouts.Of(object), object); });
    if (!layouts.any_frees_unasked()) return;
    for (PageIndex page : heap.in_use()) {
      heap.ForEach(page, Without(heap.Objects(page), heap.bits().needs_free[page]),
                   [&](gh_value object) {
                     const Layout& layout = layouts.Of(object);
                     if (layout.FreesFor(HeaderOf(object))) sweeper.CallFree(layout, object);
                   });
    }
  });
  deferred.Run();
}

void Runtime::WalkObjects(absl::FunctionRef<bool(gh_value)> visit) {
  const Mutator::NoCollectionScope no_collection(mutator);
  bool wanted = true;
  // A copy, so that a function which allocates cannot make the walk endless.
  for (PageIndex page : PageSet(heap.in_use())) {
    caches.Flush();
    heap.ForEach(page, heap.Objects(page),
                 [&](gh_value object) { wanted = wanted && visit(object); });
    if (!wanted) return;
  }
}

}  // namespace ghostheap

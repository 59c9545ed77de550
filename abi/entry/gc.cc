#include "ghostheap/gc.h"

#include <cstdio>

#include "abi/entry/access.h"
#include "runtime/base/hooks.h"
#include "runtime/inspect/consistency.h"

namespace ghostheap::abi {

namespace {

void Start(const char* call, uint32_t options) {
  Runtime& runtime = Locked(call);
  if ((options & ~uint32_t{GH_GC_DEFAULT | GH_GC_COMPACT | GH_GC_TENURE}) != 0)
    Misuse(call, "unknown options");
  const bool compact = (options & GH_GC_COMPACT) != 0;
  const CompactionPlan plan{.page_limit = runtime.pacer.PageLimit()};
  runtime.mutator.Collect(
      call, {.major_reason = compact || (options & GH_GC_FULL_MARK) != 0 ? "force" : nullptr,
             .immediate_mark = (options & GH_GC_IMMEDIATE_MARK) != 0,
             .immediate_sweep = (options & GH_GC_IMMEDIATE_SWEEP) != 0,
             .tenure = (options & GH_GC_TENURE) != 0,
             .compaction = compact ? &plan : nullptr});
}

std::vector<Problem> FindInconsistencies(const char* call, Runtime& runtime) {
  std::vector<Problem> problems;
  runtime.collector.Freeze(call, [&] {
    problems =
        ConsistencyCheck(runtime.heap, runtime.layouts, runtime.roots, runtime.ids, runtime.marker)
            .Run();
  });
  return problems;
}

std::vector<Problem> FindStaleReferences(const char* call, Runtime& runtime, uint32_t options) {
  std::vector<gh_edge> stale;
  const CompactionPlan plan{.move_all = (options & GH_VERIFY_EXPAND_HEAP) != 0,
                            .toward_empty = (options & GH_VERIFY_TOWARD_EMPTY) != 0,
                            .double_heap = (options & GH_VERIFY_DOUBLE_HEAP) != 0,
                            .page_limit = runtime.pacer.PageLimit(),
                            .stale_edges = &stale};
  runtime.collector.Collect(call, {.major_reason = "force", .compaction = &plan});
  std::vector<Problem> problems;
  problems.reserve(stale.size());
  for (const gh_edge& edge : stale) {
    problems.push_back(
        ProblemWithEdge(runtime.layouts, edge,
                        "which moved: mark it with a pin, or pass it through gh_gc_location"));
  }
  return problems;
}

gh_status Report(const char* call, Runtime& runtime, const std::vector<Problem>& problems,
                 gh_problem_function report, void* context) {
  // The problems' addresses must stay valid if `report` allocates.
  const Mutator::NoCollectionScope no_collection(runtime.mutator);
  for (const Problem& problem : problems) {
    if (report != nullptr) {
      report(problem.parent, problem.child, problem.message.c_str(), context);
    } else {
      std::fprintf(stderr, "ghostheap: %s: %s\n", call, problem.message.c_str());
    }
  }
  return problems.empty() ? GH_OK : Fail(GH_INCONSISTENT, problems.front().message);
}

void ListenersChanged(const char* call) {
  if (the_runtime != nullptr) Locked(call).ReconfigureFastPaths();
}

}  // namespace

GH_API void gh_gc_start(uint32_t options) { Start(__func__, options); }

GH_API void gh_gc(void) { Start(__func__, GH_GC_DEFAULT); }

GH_API void gh_gc_compact(void) { Start(__func__, GH_GC_DEFAULT | GH_GC_COMPACT); }

GH_API bool gh_gc_step(void) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.Step(__func__);
  return runtime.collector.phase() != Collector::Phase::kIdle;
}

GH_API bool gh_gc_enable(void) { return Locked(__func__).mutator.SetDisabled(__func__, false); }

GH_API bool gh_gc_disable(void) { return Locked(__func__).mutator.SetDisabled(__func__, true); }

GH_API bool gh_during_gc(void) {
  return Threads::MayUseHeap() && Locked(__func__).collector.frozen();
}

GH_API void gh_gc_defer(gh_function function, void* argument) {
  RequireNonNull(__func__, function, "the function is NULL");
  Locked(__func__).deferred.Enqueue(DeferredWork::Call{function, argument});
}

GH_API void gh_gc_run_deferred(void) {
  Runtime& runtime = Locked(__func__);
  if (!runtime.collector.frozen()) runtime.deferred.Run();
}

GH_API void gh_gc_each_object(gh_object_function function, void* context) {
  RequireNonNull(__func__, function, "the function is NULL");
  Locked(__func__).WalkObjects([&](gh_value object) { return function(object, context); });
}

GH_API gh_status gh_gc_verify_internal_consistency(gh_problem_function report, void* context) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.RequireOutsideCollector(__func__);
  return Report(__func__, runtime, FindInconsistencies(__func__, runtime), report, context);
}

GH_API gh_status gh_gc_verify_compaction_references(uint32_t options, gh_problem_function report,
                                                    void* context) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.RequireCanCollect(__func__);
  constexpr uint32_t kKnown =
      GH_VERIFY_TOWARD_EMPTY | GH_VERIFY_DOUBLE_HEAP | GH_VERIFY_EXPAND_HEAP;
  if ((options & ~kKnown) != 0) return Fail(GH_INVALID_ARGUMENT, "unknown options");

  // The marker would abort at a reference that is bad already.
  std::vector<Problem> problems = FindInconsistencies(__func__, runtime);
  if (problems.empty()) problems = FindStaleReferences(__func__, runtime, options);
  const gh_status status = Report(__func__, runtime, problems, report, context);
  if (status == GH_OK) runtime.mutator.OfferDeferredWork();
  return status;
}

GH_API uint64_t gh_gc_add_listener(uint32_t kinds, gh_listener listener, void* context) {
  RequireNonNull(__func__, listener, "the listener is NULL");
  const uint64_t handle = hooks.AddListener(kinds, listener, context);
  if (handle == 0) Misuse(__func__, "there are 32 listeners already");
  ListenersChanged(__func__);
  return handle;
}

GH_API void gh_gc_remove_listener(uint64_t handle) {
  if (!hooks.RemoveListener(handle)) Misuse(__func__, "no listener has this handle");
  ListenersChanged(__func__);
}

}  // namespace ghostheap::abi

// One heap with all its parts, wired together.
#pragma once

#include <memory>

#include "runtime/compact/compactor.h"
#include "runtime/core/collector.h"
#include "runtime/core/mutator.h"
#include "runtime/mark/write_barrier.h"

namespace ghostheap {

struct Runtime {
  // Null after Fail if the OS refuses the address space.
  static std::unique_ptr<Runtime> Create(const Settings& settings, const gh_host& host,
                                         gh_fast_path_state& fast_paths);

  Runtime(const Settings& initial, const gh_host& host_hooks, gh_fast_path_state& fast_path_state)
      : settings(initial), host(host_hooks), fast_paths(fast_path_state) {}
  ~Runtime() { fast_paths = {}; }

  // Call when the listeners or the stress setting have changed.
  void ReconfigureFastPaths();

  // For any word, with no need to flush the caches.
  bool IsLive(gh_value word) const { return heap.IsLive(word) && !caches.IsUnused(word); }

  // In the child.
  void AfterFork();

  // Runs every finalizer, then frees every wrapped struct.
  void FinalizeAll(const char* call);

  // Also runs every layout's `free`. Only destruction may follow.
  void FreeAll(const char* call);

  // Automatic collections wait while it runs. It stops when `visit` returns false.
  void WalkObjects(absl::FunctionRef<bool(gh_value)> visit);

  Settings settings;
  const gh_host host;
  gh_fast_path_state& fast_paths;

  Heap heap;
  LayoutTable layouts{host.tag_mask};
  Threads threads;
  MallocAccount malloc_account;
  DeferredWork deferred;
  Caches caches{heap, host, fast_paths.runs};
  ObjectIds ids{heap};
  Roots roots{heap, threads, deferred, host.cleared_reference};
  Marker marker{heap, layouts, roots};
  WriteBarrier barrier{settings, heap, layouts, marker};
  Sweeper sweeper{heap, layouts, ids, deferred, malloc_account};
  Compactor compactor{settings, heap, layouts, ids, roots, sweeper};
  Pacer pacer{settings, heap, malloc_account};
  Collector collector{{settings, heap, caches, threads, roots, marker, sweeper, compactor, pacer,
                       malloc_account, deferred}};
  Mutator mutator{*this};
};

}  // namespace ghostheap

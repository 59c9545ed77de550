// The checks that entry points make before they use the heap.
#pragma once

#include <atomic>

#include "runtime/base/misuse.h"
#include "runtime/core/runtime.h"

namespace ghostheap::abi {

// Null before gh_init and after gh_shutdown.
inline std::atomic<Runtime*> the_runtime = nullptr;

[[noreturn, gnu::cold]] void ReportUnusableHeap(const char* call);

// The heap, which the calling thread must have locked.
inline Runtime& Locked(const char* call) {
  if (!Threads::MayUseHeap()) ReportUnusableHeap(call);
  return *the_runtime.load(std::memory_order_relaxed);
}

// The same, with the allocation cache flushed so that bitmaps and counts are exact.
inline Runtime& Exact(const char* call) {
  Runtime& runtime = Locked(call);
  runtime.caches.Flush();
  return runtime;
}

// The heap, for a call that is about attached threads.
inline Runtime& Attached(const char* call) {
  if (Threads::AreHosts()) Misuse(call, "the host has its own threads and stacks");
  return Locked(call);
}

// The object's valid address, which inside a compaction may differ from the one that the caller
// has. GH_NULL if it is not an object and the tool lets that pass.
inline gh_value CheckedObject(const char* call, Runtime& runtime, gh_value value) {
  if (runtime.heap.IsAllocated(value)) [[likely]] {
    return runtime.compactor.Resolve(value);
  }
  ReportNonObject(call, GH_NULL, nullptr, value);
  return GH_NULL;
}

template <typename Pointer>
void RequireNonNull(const char* call, Pointer pointer, const char* complaint) {
  if (pointer == nullptr) Misuse(call, complaint);
}

// Makes the calling thread detach when it exits, if it has not by then.
void DetachAtThreadExit();

// Set in a forked child whose heap was in another thread's hands.
inline bool lost_in_fork = false;

}  // namespace ghostheap::abi

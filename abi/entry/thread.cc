#include "ghostheap/thread.h"

#include "abi/entry/access.h"
#include "runtime/base/hooks.h"

namespace ghostheap::abi {

namespace {

void DetachIfAttached(void* /*unused*/) {
  if (Threads::current() != nullptr) the_runtime.load()->threads.Detach();
}

// Leaves the inline runs empty, so that an allocation without the lock reaches the checks.
Runtime& PrepareToUnlock(const char* call) {
  Attached(call).mutator.RequireOutsideCollector(call);
  return Exact(call);
}

}  // namespace

void DetachAtThreadExit() {
  static pthread_key_t key;
  static const bool has_key = pthread_key_create(&key, DetachIfAttached) == 0;
  if (has_key) pthread_setspecific(key, &key);
}

GH_API gh_status gh_thread_attach(void) {
  Runtime* runtime = the_runtime;
  if (runtime == nullptr) return Fail(GH_WRONG_STATE, "there is no heap; call gh_init first");
  if (lost_in_fork) {
    return Fail(GH_WRONG_STATE, "an unattached thread forked while another was using the heap");
  }
  DetachAtThreadExit();
  return runtime->threads.Attach();
}

GH_API void gh_thread_detach(void) { PrepareToUnlock(__func__).threads.Detach(); }

GH_API bool gh_thread_is_attached(void) { return Threads::current() != nullptr; }

GH_API bool gh_thread_has_lock(void) { return Threads::HasLock(); }

GH_API void gh_thread_yield(void) {
  if (!Attached(__func__).threads.OthersWaiting()) return;
  PrepareToUnlock(__func__).threads.WithoutLock(__func__, [] {});
}

GH_API void* gh_thread_call_without_lock(void* (*function)(void*), void* argument) {
  RequireNonNull(__func__, function, "the function is NULL");
  Attached(__func__).mutator.RequireOutsideCollector(__func__);
  hooks.EmitAtSafePoint(GH_EVENT_WILL_UNLOCK);
  void* result = nullptr;
  PrepareToUnlock(__func__).threads.WithoutLock(__func__, [&] { result = function(argument); });
  return result;
}

GH_API void* gh_thread_call_with_lock(void* (*function)(void*), void* argument) {
  const char* call = __func__;
  RequireNonNull(call, function, "the function is NULL");
  if (Threads::AreHosts()) Attached(call);
  if (Threads::current() == nullptr) ReportUnusableHeap(call);
  if (Threads::HasLock()) Misuse(call, "called outside a blocking region");
  void* result = nullptr;
  the_runtime.load()->threads.WithLock([&] {
    result = function(argument);
    PrepareToUnlock(call);
  });
  return result;
}

GH_API uint64_t gh_stack_register(void* begin, size_t bytes) {
  RequireNonNull(__func__, begin, "the stack is NULL");
  const uint64_t handle =
      Attached(__func__).threads.AddStack(reinterpret_cast<uintptr_t>(begin), bytes);
  if (handle == 0) Misuse(__func__, "the stack is empty, or overlaps one that is registered");
  return handle;
}

GH_API void gh_stack_unregister(uint64_t handle) {
  Attached(__func__).threads.RemoveStack(__func__, handle);
}

GH_API void gh_stack_switch(gh_function function, void* argument) {
  RequireNonNull(__func__, function, "the function is NULL");
  Runtime& runtime = Attached(__func__);
  runtime.mutator.RequireOutsideCollector(__func__);
  runtime.threads.SwitchStack(__func__, [&] { function(argument); });
}

}  // namespace ghostheap::abi

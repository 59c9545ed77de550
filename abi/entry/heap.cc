#include "ghostheap/heap.h"

#include <mutex>

#include "abi/entry/access.h"
#include "ghostheap/object.h"
#include "runtime/base/hooks.h"
#include "runtime/base/sized_struct.h"

gh_fast_path_state gh_fast_paths;

namespace ghostheap::abi {

namespace {

void BeforeFork() {
  if (Runtime* runtime = the_runtime) runtime->threads.BeforeFork();
}

void AfterForkInParent() {
  if (Runtime* runtime = the_runtime) runtime->threads.AfterForkInParent();
}

void AfterForkInChild() {
  Runtime* runtime = the_runtime;
  if (runtime == nullptr || Threads::AreHosts()) return;
  lost_in_fork = !runtime->threads.AfterForkInChild();
  if (!lost_in_fork) runtime->AfterFork();
}

const char* ProblemWith(const gh_host& host) {
  if ((host.flags & ~uint32_t{GH_HOST_OWNS_THREADS}) != 0) return "the host has unknown flags";
  if (host.tag_mask > UINT8_MAX) return "the host's tag_mask has bits beyond the low eight";
  if (!GH_IS_IMMEDIATE(host.cleared_reference))
    return "the host's cleared_reference is no immediate";
  return nullptr;
}

// `allocate` returns the block. `replaced` is the size of the one that it takes the place of.
template <typename Allocate>
void* AllocateCounted(const char* call, size_t bytes, int64_t replaced, Allocate allocate) {
  Runtime* runtime = the_runtime;
  if (runtime == nullptr) return allocate();
  void* block = runtime->mutator.AllocateNative(call, bytes, allocate);
  if (block != nullptr) {
    runtime->malloc_account.Add(MallocAccount::SizeOf(block) - replaced, replaced == 0 ? 1 : 0);
  }
  return block;
}

}  // namespace

void ReportUnusableHeap(const char* call) {
  if (the_runtime == nullptr) Misuse(call, "there is no heap; call gh_init first");
  if (Threads::current() == nullptr) Misuse(call, "this thread must call gh_thread_attach first");
  Misuse(call, "called inside a blocking region; use gh_thread_call_with_lock");
}

GH_API gh_status gh_init(const gh_host* host) {
  static std::mutex initializing;
  std::unique_lock guard(initializing);
  if (the_runtime != nullptr) return Fail(GH_WRONG_STATE, "the heap exists already");
  Settings settings;
  if (const gh_status status = settings.ReadEnvironment(); status != GH_OK) return status;
  const gh_host whole_host = host != nullptr ? ReadSized(__func__, host) : gh_host{};
  if (const char* problem = ProblemWith(whole_host)) return Fail(GH_INVALID_ARGUMENT, problem);
  auto runtime = Runtime::Create(settings, whole_host, gh_fast_paths);
  if (runtime == nullptr) return GH_OUT_OF_MEMORY;
  if ((whole_host.flags & GH_HOST_OWNS_THREADS) != 0) {
    Threads::LeaveToHost(true);
  } else if (const gh_status status = runtime->threads.Attach(); status != GH_OK) {
    return status;
  }

  [[maybe_unused]] static const int registered =
      pthread_atfork(BeforeFork, AfterForkInParent, AfterForkInChild);
  DetachAtThreadExit();
  the_runtime = runtime.release();
  guard.unlock();
  hooks.EmitAtSafePoint(GH_EVENT_INIT);
  return GH_OK;
}

GH_API void gh_shutdown(void) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.RequireCanCollect(__func__);
  if (runtime.threads.all().size() > 1) Misuse(__func__, "other threads are still attached");
  hooks.EmitAtSafePoint(GH_EVENT_SHUTDOWN);
  runtime.FreeAll(__func__);
  Threads::AreHosts() ? Threads::LeaveToHost(false) : runtime.threads.Detach();
  delete the_runtime.exchange(nullptr);
}

GH_API void gh_finalize_all(void) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.RequireCanCollect(__func__);
  runtime.FinalizeAll(__func__);
}

GH_API bool gh_is_initialized(void) { return the_runtime != nullptr; }

GH_API const char* gh_version(void) { return GH_VERSION; }

GH_API const char* gh_last_error(void) { return LastError(); }

GH_API gh_status gh_config_set(const char* name, uint64_t value) {
  Runtime& runtime = Locked(__func__);
  RequireNonNull(__func__, name, "the name is NULL");
  const uint64_t stress = runtime.settings.stress;
  const uint64_t huge_pages = runtime.settings.huge_pages;
  const gh_status status = runtime.settings.Set(name, value);
  if (runtime.settings.stress != stress) runtime.ReconfigureFastPaths();
  if (runtime.settings.huge_pages != huge_pages) runtime.heap.space().UseHugePages(value != 0);
  return status;
}

GH_API gh_status gh_config_get(const char* name, uint64_t* value) {
  RequireNonNull(__func__, name, "the name is NULL");
  RequireNonNull(__func__, value, "the result's address is NULL");
  return Locked(__func__).settings.Get(name, *value);
}

GH_API const char* gh_config_name(size_t index) { return Settings::Name(index); }

GH_API void* gh_malloc(size_t bytes) {
  return AllocateCounted(__func__, bytes, 0,
                         [&] { return std::malloc(std::max<size_t>(bytes, 1)); });
}

GH_API void* gh_calloc(size_t count, size_t bytes) {
  size_t total = 0;
  if (__builtin_mul_overflow(count, bytes, &total)) total = SIZE_MAX;
  return AllocateCounted(__func__, total, 0,
                         [&] { return std::calloc(1, std::max<size_t>(total, 1)); });
}

GH_API void* gh_realloc(void* block, size_t bytes) {
  return AllocateCounted(__func__, bytes, MallocAccount::SizeOf(block),
                         [&] { return std::realloc(block, std::max<size_t>(bytes, 1)); });
}

GH_API void gh_free(void* block) {
  Runtime* runtime = the_runtime;
  runtime != nullptr ? runtime->malloc_account.Free(block) : std::free(block);
}

GH_API void gh_gc_adjust_memory_usage(ptrdiff_t bytes) {
  if (Runtime* runtime = the_runtime) runtime->malloc_account.Add(bytes, 0);
}

}  // namespace ghostheap::abi

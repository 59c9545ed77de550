// ruby_xmalloc and its relatives. Any thread may call them, with or without Ruby's lock.

#include "shim/gc_module/native_memory.h"

#include <malloc.h>

#include <cstdlib>
#include <utility>

#include "ghostheap/heap.h"
#include "ghostheap/vm.h"
#include "shim/gc_module/control.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

// Each thread counts this much by itself, so that most calls touch nothing that is shared.
constexpr ptrdiff_t kUnreportedBytes = 16 << 10;

[[gnu::tls_model("initial-exec")]] thread_local ptrdiff_t unreported_bytes = 0;
std::atomic<ptrdiff_t> bytes_until_poll = 0;
bool polls_always = false;

ptrdiff_t SizeOf(void* block) { return static_cast<ptrdiff_t>(malloc_usable_size(block)); }

void Count(ptrdiff_t bytes) {
  unreported_bytes += bytes;
  if (std::abs(unreported_bytes) >= kUnreportedBytes) ReportNativeMemory();
}

bool MayCollectHere() { return AreCollectionsEnabled() && ruby_thread_has_gvl_p() != 0; }

[[gnu::noinline]] void Poll() {
  if (!MayCollectHere()) return;
  const VmLock lock;
  const auto bytes = static_cast<ptrdiff_t>(gh_gc_poll_memory());
  bytes_until_poll = polls_always ? -1 : bytes;
}

// `allocate` returns the block. A collection may free enough for a second try.
template <typename Allocate>
void* AllocateOrReclaim(Allocate allocate) {
  void* block = allocate();
  if (block != nullptr || !MayCollectHere()) return block;
  CollectNow(GH_GC_DEFAULT);
  return allocate();
}

template <typename Allocate>
void* AllocateCounted(Allocate allocate) {
  if (bytes_until_poll.load(std::memory_order_relaxed) < 0 || IsStressed()) [[unlikely]] {
    Poll();
  }
  void* block = AllocateOrReclaim(allocate);
  Count(SizeOf(block));
  return block;
}

}  // namespace

void PollAtEveryMalloc() {
  polls_always = true;
  bytes_until_poll = -1;
}

void ReportNativeMemory() {
  const ptrdiff_t bytes = std::exchange(unreported_bytes, 0);
  gh_gc_adjust_memory_usage(bytes);
  if (bytes > 0) bytes_until_poll -= bytes;
}

GH_COLLECTOR_ENTRY void* rb_gc_impl_malloc(void* /*objspace*/, size_t bytes) {
  return AllocateCounted([=] { return std::malloc(std::max<size_t>(bytes, 1)); });
}

GH_COLLECTOR_ENTRY void* rb_gc_impl_calloc(void* /*objspace*/, size_t bytes) {
  return AllocateCounted([=] { return std::calloc(1, std::max<size_t>(bytes, 1)); });
}

// Ruby's own collector starts no collection for a block that grows, except under stress, and code
// may have come to rely on that.
GH_COLLECTOR_ENTRY void* rb_gc_impl_realloc(void* objspace, void* block, size_t bytes,
                                            size_t /*old_bytes*/) {
  if (block == nullptr) return rb_gc_impl_malloc(objspace, bytes);
  if (IsStressed()) Poll();
  const ptrdiff_t old_bytes = SizeOf(block);
  void* moved = AllocateOrReclaim([=] { return std::realloc(block, std::max<size_t>(bytes, 1)); });
  if (moved != nullptr) Count(SizeOf(moved) - old_bytes);
  return moved;
}

GH_COLLECTOR_ENTRY void rb_gc_impl_free(void* /*objspace*/, void* block, size_t /*bytes*/) {
  Count(-SizeOf(block));
  std::free(block);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_adjust_memory_usage(void* /*objspace*/, ptrdiff_t bytes) {
  Count(bytes);
}

}  // namespace ghostheap::gc_module

// The program's side of the heap: allocation beyond the inline path, and when it collects.
//
// The host's out-of-memory hook may leave by longjmp, so no frame here has a destructor to run when
// it is called.
#pragma once

#include <array>

#include "absl/functional/function_ref.h"
#include "runtime/core/collector.h"

namespace ghostheap {

struct Runtime;

class Mutator {
 public:
  // Holds off automatic collections, and makes a requested one misuse.
  class NoCollectionScope {
   public:
    explicit NoCollectionScope(Mutator& mutator) : mutator_(mutator) { ++mutator_.holds_; }
    ~NoCollectionScope() { --mutator_.holds_; }
    NoCollectionScope(const NoCollectionScope&) = delete;
    NoCollectionScope& operator=(const NoCollectionScope&) = delete;

   private:
    Mutator& mutator_;
  };

  // How often a pool's want of a page has cut a cycle short or forced one.
  struct Shortages {
    uint64_t forced_majors = 0;
    uint64_t forced_marking_ends = 0;
  };

  explicit Mutator(Runtime& runtime) : runtime_(runtime) {}

  // In each of these, `call` names the ABI function for messages.

  gh_value Allocate(const char* call, gh_layout_id layout, uint32_t flags, size_t bytes);

  // A free slot with its old bytes, or GH_NULL when memory has run out.
  gh_value TakeSlot(const char* call, AllocationCache& cache, PoolIndex pool);

  // Does what is due before native memory is allocated.
  void PollMemory(const char* call);

  // Calls `allocate` for a native block, once more after a collection if it fails. It may be called
  // inside the collector or without the lock.
  void* AllocateNative(const char* call, size_t bytes, absl::FunctionRef<void*()> allocate);

  void Collect(const char* call, const CycleRequest& request);
  void Step(const char* call);

  // These return the previous state.
  bool SetDisabled(const char* call, bool disabled);
  bool DisableAtOnce() { return std::exchange(disabled_, true); }

  // Tells the host of waiting deferred work, or runs it.
  void OfferDeferredWork();

  bool CanCollect() const;
  void RequireOutsideCollector(const char* call) const;
  void RequireCanCollect(const char* call) const;

  const Shortages& shortages(PoolIndex pool) const { return shortages_[pool]; }

 private:
  bool CollectsAutomatically() const { return !disabled_ && holds_ == 0; }
  void BeforeAllocation(const char* call, Cause cause);
  void CollectForStress(const char* call, Cause cause);
  gh_value FindSlot(const char* call, AllocationCache& cache, PoolIndex pool);
  gh_value TakeFromAnotherPage(const char* call, AllocationCache& cache, PoolIndex pool);
  gh_value TryTake(AllocationCache& cache, PoolIndex pool);
  gh_value TakeAfterReclaiming(const char* call, AllocationCache& cache, PoolIndex pool);
  void CollectEverything(const char* call, Cause cause);
  void ReportOutOfMemory(size_t bytes) const;

  Runtime& runtime_;
  bool disabled_ = false;
  size_t holds_ = 0;
  std::array<Shortages, kPoolCount> shortages_{};
};

}  // namespace ghostheap

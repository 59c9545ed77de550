// The heap's allocation caches: the one behind gh_alloc, and those of a host's mutators.
#pragma once

#include <list>

#include "ghostheap/types/host.h"
#include "runtime/heap/allocation_cache.h"

namespace ghostheap {

class Caches {
 public:
  Caches(Heap& heap, const gh_host& host, gh_free_run* inline_runs)
      : heap_(heap), host_(host), shared_(heap, totals_, inline_runs) {}

  AllocationCache& shared() { return shared_; }

  gh_cache* Add();
  // False if it is none of these.
  bool Remove(const gh_cache* cache);
  static AllocationCache& Of(gh_cache& cache) { return static_cast<HostCache&>(cache).slots; }

  // These two change every cache, so they first have the host stop its mutators.
  void Flush();
  void AllowInline(bool allowed);
  // In a forked child there is no other mutator to stop.
  void FlushAlone();

  // Whether the slot is free, although a cache holds its page and it has a live bit.
  bool IsUnused(gh_value slot) const;

  // These leave out the pages that the caches still hold.
  uint64_t total_objects() const { return totals_.objects; }
  uint64_t total_bytes() const { return totals_.bytes; }

 private:
  struct HostCache : gh_cache {
    HostCache(Heap& heap, AllocationTotals& totals) : gh_cache{}, slots(heap, totals, runs) {}

    AllocationCache slots;
  };

  void StopMutators() const {
    if (host_.stop_mutators != nullptr) host_.stop_mutators(host_.context);
  }

  Heap& heap_;
  const gh_host& host_;
  AllocationTotals totals_;
  AllocationCache shared_;
  std::list<HostCache> of_host_;
  bool allows_inline_ = true;
};

}  // namespace ghostheap

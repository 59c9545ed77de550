#include "runtime/heap/caches.h"

#include <algorithm>

namespace ghostheap {

gh_cache* Caches::Add() {
  HostCache& cache = of_host_.emplace_back(heap_, totals_);
  cache.slots.AllowInline(allows_inline_);
  return &cache;
}

bool Caches::Remove(const gh_cache* cache) {
  const auto found =
      std::ranges::find_if(of_host_, [&](const HostCache& own) { return &own == cache; });
  if (found == of_host_.end()) return false;
  found->slots.Flush();
  of_host_.erase(found);
  return true;
}

void Caches::Flush() {
  StopMutators();
  FlushAlone();
}

void Caches::FlushAlone() {
  shared_.Flush();
  for (HostCache& cache : of_host_) cache.slots.Flush();
}

void Caches::AllowInline(bool allowed) {
  StopMutators();
  allows_inline_ = allowed;
  shared_.AllowInline(allowed);
  for (HostCache& cache : of_host_) cache.slots.AllowInline(allowed);
}

bool Caches::IsUnused(gh_value slot) const {
  if (!heap_.IsCached(heap_.space().PageOf(slot))) return false;
  return shared_.IsUnused(slot) || std::ranges::any_of(of_host_, [&](const HostCache& cache) {
           return cache.slots.IsUnused(slot);
         });
}

}  // namespace ghostheap

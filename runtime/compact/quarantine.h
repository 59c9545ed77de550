// Keeps vacated and freed slots out of use and protected, so that a tool hears of stale accesses.
#pragma once

#include <deque>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "runtime/heap/heap.h"
#include "runtime/os/fault_handler.h"
#include "runtime/policy/settings.h"

namespace ghostheap {

class Quarantine final : private os::FaultClient {
 public:
  Quarantine(const Settings& settings, Heap& heap) : settings_(settings), heap_(heap) {}
  ~Quarantine() { os::UnwatchFaults(this); }

  // Call while the pages still have their forwarding addresses. Older pages leave to make room.
  void Admit(const PageSet& pages);

  void ReleaseAll() { ReleaseOldest(0); }

  // GH_NULL if that is not known.
  gh_value MovedTo(gh_value slot) const;

 private:
  bool HandleFault(uintptr_t address, void* ucontext) override;
  void RecordMoves(PageIndex page);
  void ShowExposedSlots(PageIndex page);
  void Protect(const PageSet& pages);
  void ReleaseOldest(size_t keep);

  const Settings& settings_;
  Heap& heap_;
  std::deque<PageIndex> order_;  // oldest first
  // For each page, where each slot's object went.
  absl::flat_hash_map<PageIndex, std::vector<gh_value>> destinations_;
};

}  // namespace ghostheap

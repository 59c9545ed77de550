// Protects vacated pages while the sweep runs callbacks. A callback that touches one gets that
// page's objects moved back, and goes on.
//
// Until references are updated, nothing knows a copy's address, so the copy is unchanged and can
// simply be dropped.
#pragma once

#include "runtime/compact/mover.h"
#include "runtime/heap/heap.h"
#include "runtime/os/fault_handler.h"

namespace ghostheap {

class ReadBarrier final : private os::FaultClient {
 public:
  ReadBarrier(Heap& heap, Mover& mover) : heap_(heap), mover_(mover) {}

  // Protection waits for Raise, so that neighbours share a call, and a sweep without callbacks
  // makes none.
  void NoteVacated(PageIndex page) { pending_.Insert(page); }

  // Call before running a callback. What cannot be protected moves back.
  void Raise();

  // Call when no more callbacks will run. The moves stand.
  void Lower();

  // Moves a protected page's objects back, as a fault would. False if the page is not protected.
  bool Touch(PageIndex page);

  // The OS has refused a call since the latest StartCompaction.
  bool failed() const { return failed_; }
  void StartCompaction() { failed_ = false; }

  // Each protected run costs the process a mapping, and it has only some 65,000.
  bool NearMappingLimit() const { return protected_runs_ + pending_.size() >= kMostRuns; }

  uint64_t faults() const { return faults_; }

 private:
  static constexpr size_t kMostRuns = 8192;

  bool HandleFault(uintptr_t address, void* ucontext) override;
  void UndoMoves(PageIndex page);

  Heap& heap_;
  Mover& mover_;
  PageSet pending_;
  PageSet protected_;
  size_t protected_runs_ = 0;
  bool watching_ = false;
  bool faults_were_blocked_ = false;
  bool failed_ = false;
  uint64_t faults_ = 0;
};

}  // namespace ghostheap

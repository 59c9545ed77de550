#include "runtime/compact/read_barrier.h"

#include "runtime/roots/threads.h"

namespace ghostheap {

void ReadBarrier::Raise() {
  if (pending_.empty()) return;
  if (!watching_ && os::WatchFaults(this)) {
    watching_ = true;
    faults_were_blocked_ = os::SetFaultsBlocked(false);
  }
  PageSpace& space = heap_.space();
  pending_.ForEachRun([&](PageIndex first, PageIndex count) {
    const bool guarded = watching_ && space.Protect(space.AddressOf(first), count * kPageBytes);
    failed_ |= !guarded;
    ++protected_runs_;
    for (PageIndex page = first; page < first + count; ++page) {
      guarded ? protected_.Insert(page) : UndoMoves(page);
    }
  });
  pending_.Clear();
}

void ReadBarrier::Lower() {
  PageSpace& space = heap_.space();
  protected_.ForEachRun([&](PageIndex first, PageIndex count) {
    space.Unprotect(space.AddressOf(first), count * kPageBytes);
  });
  protected_.Clear();
  pending_.Clear();
  protected_runs_ = 0;
  if (!watching_) return;
  watching_ = false;
  os::UnwatchFaults(this);
  if (faults_were_blocked_) os::SetFaultsBlocked(true);
}

bool ReadBarrier::Touch(PageIndex page) {
  if (!protected_.Contains(page)) return false;
  ++faults_;
  if (heap_.space().Unprotect(heap_.space().AddressOf(page), kPageBytes)) {
    protected_.Erase(page);
    UndoMoves(page);
    return true;
  }
  // Every page has lost its protection.
  failed_ = true;
  for (PageIndex exposed : protected_) UndoMoves(exposed);
  protected_.Clear();
  return true;
}

// A thread without the lock may use only pinned objects, and their pages are never protected.
bool ReadBarrier::HandleFault(uintptr_t address, void* /*ucontext*/) {
  return Threads::MayUseHeap() && heap_.space().range().Contains(address) &&
         Touch(heap_.space().PageOf(address));
}

void ReadBarrier::UndoMoves(PageIndex page) {
  const PageBits vacated = heap_.bits().forwarded[page];
  heap_.ForEach(page, vacated, [&](gh_value slot) { mover_.Undo(slot); });
}

}  // namespace ghostheap

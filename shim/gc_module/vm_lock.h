#pragma once

// The heap's lock is the VM's own. With one Ractor the thread that runs Ruby code has the heap to
// itself, and nothing is taken. Nothing may raise while one of these lives.

#include <atomic>

#include "ghostheap/gc.h"
#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// Set for good before a second Ractor runs.
inline std::atomic<bool> has_ractors = false;

inline bool HasRactors() { return has_ractors.load(std::memory_order_relaxed); }

// For a call that may collect or flush the caches. The caller is at a safe point: another Ractor
// may collect before it gets the lock.
class VmLock {
 public:
  VmLock() : level_(is_taken_ ? rb_gc_vm_lock() : 0) {}
  ~VmLock() {
    if (!is_taken_) return;
    if (!gh_during_gc()) are_others_stopped_ = false;
    rb_gc_vm_unlock(level_);
  }
  VmLock(const VmLock&) = delete;
  VmLock& operator=(const VmLock&) = delete;

  // gh_host.stop_mutators.
  static void StopOthers(void* /*context*/) {
    if (!HasRactors() || are_others_stopped_) return;
    rb_gc_vm_barrier();
    are_others_stopped_ = true;
  }

 private:
  static inline bool are_others_stopped_ = false;

  const bool is_taken_ = HasRactors();
  const unsigned level_;
};

// For any other call. No collection can come between the caller's steps.
class BriefLock {
 public:
  BriefLock() : level_(is_taken_ ? rb_gc_vm_lock_no_barrier() : 0) {}
  ~BriefLock() {
    if (is_taken_) rb_gc_vm_unlock(level_);
  }
  BriefLock(const BriefLock&) = delete;
  BriefLock& operator=(const BriefLock&) = delete;

 private:
  const bool is_taken_ = HasRactors();
  const unsigned level_;
};

template <typename Lock, typename Function>
auto Holding(Function function) {
  const Lock lock;
  return function();
}

}  // namespace ghostheap::gc_module

// The attached threads and the lock that lets one of them use the heap.
#pragma once

#include <pthread.h>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <list>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "ghostheap/types/base.h"
#include "runtime/os/unwinder.h"

namespace ghostheap {

// Waiters get the lock in order of arrival, so a thread that yields cannot starve them.
class FairLock {
 public:
  void Acquire();
  void Release();
  bool Contended() const { return next_ticket_ - serving_ > 1; }
  bool Held() const { return next_ticket_ != serving_; }

 private:
  std::mutex mutex_;
  std::condition_variable turn_changed_;
  std::atomic<uint64_t> next_ticket_ = 0;
  std::atomic<uint64_t> serving_ = 0;
};

struct Thread {
  uintptr_t stack_begin = 0;
  uintptr_t stack_end = 0;
  // Where the thread stopped using the heap. Set while it is in a pause or without the lock.
  const os::RegisterSnapshot* snapshot = nullptr;
};

class Threads {
 public:
  // All of these are about the calling thread.
  static Thread* current() { return current_; }
  static bool HasLock() { return has_lock_; }

  gh_status Attach();
  void Detach();

  // Runs the function with the thread's roots fixed as they are at this call. An enclosing snapshot
  // of the same holding of the lock stays in force.
  static void WithSnapshot(const char* call, absl::FunctionRef<void()> function);

  void WithoutLock(const char* call, absl::FunctionRef<void()> function);
  void WithLock(absl::FunctionRef<void()> function);
  bool OthersWaiting() const { return lock_.Contended(); }

  // An attached thread forks with the lock held, so that the child's heap is consistent.
  void BeforeFork();
  void AfterForkInParent();
  // False if the child's heap is unusable: an unattached thread forked while it was in use.
  bool AfterForkInChild();

  const std::list<Thread>& all() const { return threads_; }

 private:
  void Lock();
  void Unlock();

  [[gnu::tls_model("initial-exec")]] static inline thread_local Thread* current_ = nullptr;
  [[gnu::tls_model("initial-exec")]] static inline thread_local bool has_lock_ = false;

  FairLock lock_;
  std::list<Thread> threads_;  // guarded by lock_
  bool locked_for_fork_ = false;
};

}  // namespace ghostheap

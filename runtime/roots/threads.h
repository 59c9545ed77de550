// The attached threads and the lock that lets one of them use the heap.
#pragma once

#include <pthread.h>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <list>
#include <map>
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

// A thread's own, or a coroutine's.
struct Stack {
  uintptr_t begin = 0;
  uintptr_t end = 0;
  // Where its code stopped using the heap: for a pause, without the lock, or for another stack.
  const os::RegisterSnapshot* snapshot = nullptr;

  bool Contains(uintptr_t address) const { return address - begin < end - begin; }
};

struct Thread {
  Stack stack;
  Stack* stopped = nullptr;  // the one that it runs on, while it is in a pause or without the lock
};

class Threads {
 public:
  // See GH_HOST_OWNS_THREADS.
  static void LeaveToHost(bool is_hosts) { is_hosts_ = is_hosts; }
  static bool AreHosts() { return is_hosts_; }

  // All of these are about the calling thread.
  static Thread* current() { return current_; }
  static bool HasLock() { return has_lock_; }
  static bool MayUseHeap() { return has_lock_ || is_hosts_; }
  static const os::RegisterSnapshot* OwnSnapshot() {
    return current_ != nullptr && current_->stopped != nullptr ? current_->stopped->snapshot
                                                               : nullptr;
  }

  gh_status Attach();
  void Detach();

  // Runs the function with the thread's roots fixed as they are at this call. An enclosing snapshot
  // of the same holding of the lock stays in force.
  void WithSnapshot(const char* call, absl::FunctionRef<void()> function);

  void WithoutLock(const char* call, absl::FunctionRef<void()> function);
  void WithLock(absl::FunctionRef<void()> function);
  bool OthersWaiting() const { return lock_.Contended(); }

  uint64_t AddStack(uintptr_t begin, size_t bytes);
  void RemoveStack(const char* call, uint64_t handle);
  // The function leaves the running stack, and returns when some thread has come back to it.
  void SwitchStack(const char* call, absl::FunctionRef<void()> function);

  // Visits those that have frames. Every thread must have a snapshot.
  void ForEachStackInUse(absl::FunctionRef<void(const Stack&)> visit) const;

  // An attached thread forks with the lock held, so that the child's heap is consistent.
  void BeforeFork();
  void AfterForkInParent();
  // False if the child's heap is unusable: an unattached thread forked while it was in use.
  bool AfterForkInChild();

  const std::list<Thread>& all() const { return threads_; }

 private:
  void Lock();
  void Unlock();
  Stack& RunningStack(const char* call, uintptr_t stack_pointer);

  [[gnu::tls_model("initial-exec")]] static inline thread_local Thread* current_ = nullptr;
  [[gnu::tls_model("initial-exec")]] static inline thread_local bool has_lock_ = false;

  static inline bool is_hosts_ = false;

  FairLock lock_;
  std::map<uintptr_t, Stack> coroutines_;  // by their ends, which are their handles
  std::list<Thread> threads_;              // guarded by lock_
  bool locked_for_fork_ = false;
};

}  // namespace ghostheap

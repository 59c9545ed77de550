#include "runtime/roots/threads.h"

#include <cerrno>
#include <memory>
#include <utility>

#include "runtime/base/misuse.h"

namespace ghostheap {
namespace {

bool FindOwnStack(Thread& thread) {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return false;
  void* begin = nullptr;
  size_t bytes = 0;
  const bool found = pthread_attr_getstack(&attributes, &begin, &bytes) == 0;
  pthread_attr_destroy(&attributes);
  thread.stack_begin = reinterpret_cast<uintptr_t>(begin);
  thread.stack_end = thread.stack_begin + bytes;
  return found;
}

bool OnOwnStack(Thread& thread, uintptr_t address) {
  const auto inside = [&] { return address >= thread.stack_begin && address < thread.stack_end; };
  // The main thread's stack grows if the program raises its limit.
  return inside() || (FindOwnStack(thread) && inside());
}

}  // namespace

void FairLock::Acquire() {
  std::unique_lock guard(mutex_);
  const uint64_t ticket = next_ticket_++;
  turn_changed_.wait(guard, [&] { return serving_ == ticket; });
}

void FairLock::Release() {
  // Notifying under the mutex lets the next holder destroy the lock at once.
  const std::lock_guard guard(mutex_);
  ++serving_;
  turn_changed_.notify_all();
}

void Threads::Lock() {
  lock_.Acquire();
  has_lock_ = true;
}

void Threads::Unlock() {
  has_lock_ = false;
  lock_.Release();
}

gh_status Threads::Attach() {
  if (current_ != nullptr) return Fail(GH_WRONG_STATE, "this thread is attached already");
  Thread thread;
  if (!FindOwnStack(thread)) return Fail(GH_WRONG_STATE, "cannot find this thread's stack");
  Lock();
  current_ = &threads_.emplace_back(thread);
  return GH_OK;
}

void Threads::Detach() {
  if (!has_lock_) Lock();
  threads_.remove_if([](const Thread& thread) { return &thread == current_; });
  current_ = nullptr;
  Unlock();
}

// Not inlined, so that this frame holds little but the snapshot.
[[gnu::noinline]] void Threads::WithSnapshot(const char* call, absl::FunctionRef<void()> function) {
  if (current_->snapshot != nullptr) return function();
  os::RegisterSnapshot snapshot;
  snapshot.Capture();
  if (!OnOwnStack(*current_, snapshot.stack_pointer())) {
    Misuse(call, "called on a stack that is not the thread's own, so its roots cannot be found");
  }
  current_->snapshot = &snapshot;
  function();
  current_->snapshot = nullptr;
}

void Threads::WithoutLock(const char* call, absl::FunctionRef<void()> function) {
  WithSnapshot(call, [&] {
    Unlock();
    function();
    const int saved_errno = errno;
    Lock();
    errno = saved_errno;
  });
}

void Threads::WithLock(absl::FunctionRef<void()> function) {
  Lock();
  // The outer snapshot lies on the stack, so an inner one's scan covers its registers.
  const os::RegisterSnapshot* outer = std::exchange(current_->snapshot, nullptr);
  function();
  current_->snapshot = outer;
  Unlock();
}

void Threads::BeforeFork() {
  // An unattached thread must not wait: the holder may be waiting for it.
  if (current_ == nullptr || has_lock_) return;
  Lock();
  locked_for_fork_ = true;
}

void Threads::AfterForkInParent() {
  if (has_lock_ && std::exchange(locked_for_fork_, false)) Unlock();
}

bool Threads::AfterForkInChild() {
  if (!has_lock_ && lock_.Held()) return false;
  // The old lock's waiters do not exist here, so it can be neither released nor destroyed.
  std::construct_at(&lock_);
  threads_.remove_if([](const Thread& thread) { return &thread != current_; });
  if (has_lock_) lock_.Acquire();
  AfterForkInParent();
  return true;
}

}  // namespace ghostheap

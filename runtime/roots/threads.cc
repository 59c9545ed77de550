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
  thread.stack.begin = reinterpret_cast<uintptr_t>(begin);
  thread.stack.end = thread.stack.begin + bytes;
  return found;
}

bool OnOwnStack(Thread& thread, uintptr_t address) {
  // The main thread's stack grows if the program raises its limit.
  return thread.stack.Contains(address) || (FindOwnStack(thread) && thread.stack.Contains(address));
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
  if (is_hosts_) return Fail(GH_WRONG_STATE, "the host has its own threads, so none is attached");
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

// A coroutine's stack may lie within its thread's, so it is asked first.
Stack& Threads::RunningStack(const char* call, uintptr_t stack_pointer) {
  const auto found = coroutines_.upper_bound(stack_pointer);
  if (found != coroutines_.end() && found->second.Contains(stack_pointer)) {
    if (current_->stack.snapshot == nullptr) {
      Misuse(call,
             "the thread has left its own stack without gh_stack_switch, so its roots cannot be "
             "found");
    }
    return found->second;
  }
  if (!OnOwnStack(*current_, stack_pointer)) {
    Misuse(call,
           "called on a stack that is not the thread's own, so its roots cannot be found; see "
           "gh_stack_register");
  }
  return current_->stack;
}

// These two are not inlined, so that their frames hold little but the snapshot.
[[gnu::noinline]] void Threads::WithSnapshot(const char* call, absl::FunctionRef<void()> function) {
  if (is_hosts_ || current_->stopped != nullptr) return function();
  os::RegisterSnapshot snapshot;
  snapshot.Capture();
  Stack& stack = RunningStack(call, snapshot.stack_pointer());
  const os::RegisterSnapshot* outer = std::exchange(stack.snapshot, &snapshot);
  current_->stopped = &stack;
  function();
  current_->stopped = nullptr;
  stack.snapshot = outer;
}

// The coroutine may come back on another thread, so nothing of this one is used afterwards.
[[gnu::noinline]] void Threads::SwitchStack(const char* call, absl::FunctionRef<void()> function) {
  os::RegisterSnapshot snapshot;
  snapshot.Capture();
  Stack& stack = RunningStack(call, snapshot.stack_pointer());
  const os::RegisterSnapshot* outer = std::exchange(stack.snapshot, &snapshot);
  function();
  stack.snapshot = outer;
}

uint64_t Threads::AddStack(uintptr_t begin, size_t bytes) {
  const uintptr_t end = (begin + bytes) & ~uintptr_t{sizeof(gh_value) - 1};
  const auto next = coroutines_.upper_bound(begin);
  if (end <= begin || (next != coroutines_.end() && next->second.begin < end)) return 0;
  coroutines_[end] = {begin, end};
  return end;
}

void Threads::RemoveStack(const char* call, uint64_t handle) {
  const auto found = coroutines_.find(handle);
  if (found == coroutines_.end()) Misuse(call, "no stack has this handle");
  if (found->second.Contains(reinterpret_cast<uintptr_t>(__builtin_frame_address(0)))) {
    Misuse(call, "called on that very stack");
  }
  coroutines_.erase(found);
}

void Threads::ForEachStackInUse(absl::FunctionRef<void(const Stack&)> visit) const {
  for (const Thread& thread : threads_) visit(thread.stack);
  for (const auto& [end, stack] : coroutines_) {
    if (stack.snapshot != nullptr) visit(stack);
  }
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
  Stack* const outer = std::exchange(current_->stopped, nullptr);
  function();
  current_->stopped = outer;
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

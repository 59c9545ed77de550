// The end of a thread's stack. Method calls stop short of it by themselves. An extension that
// recurses in C runs into the guard page, and that fault becomes a SystemStackError too.

#include <algorithm>
#include <csignal>
#include <memory>

#include "shim/threads/threads.h"

namespace ghostheap::shim {
namespace {

// Stack that calls leave unused, for the collector and for C code between two calls.
constexpr size_t kStackReserve = 256 << 10;
constexpr size_t kLargestUsableStack = 1 << 30;
constexpr size_t kLargestGuard = 1 << 20;

// The read barrier's handler runs on it as well.
constexpr size_t kSignalStackSize = 256 << 10;

struct sigaction previous_action;
VALUE stack_overflow_error = Qfalse;

uintptr_t FindStackLimit() {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return 0;
  void* lowest = nullptr;
  size_t size = 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  const size_t usable = std::min(size - std::min(kStackReserve, size / 2), kLargestUsableStack);
  return reinterpret_cast<uintptr_t>(lowest) + size - usable;
}

bool IsRescuableOverflow(const siginfo_t& info) {
  if (info.si_code <= 0 || !gh_thread_has_lock() || gh_during_gc()) return false;
  const uintptr_t depth = execution->stack_limit - reinterpret_cast<uintptr_t>(info.si_addr);
  return depth <= kStackReserve + kLargestGuard && execution->jump_target != nullptr;
}

void OnSegmentationFault(int signal, siginfo_t* info, void* context) {
  if (IsRescuableOverflow(*info)) {
    pthread_sigmask(SIG_SETMASK, &static_cast<ucontext_t*>(context)->uc_sigmask, nullptr);
    RaiseStackOverflow();
  }
  if ((previous_action.sa_flags & SA_SIGINFO) != 0) {
    previous_action.sa_sigaction(signal, info, context);
  } else if (previous_action.sa_handler != SIG_DFL && previous_action.sa_handler != SIG_IGN) {
    previous_action.sa_handler(signal);
  } else {
    // A fault happens again on return, with its own address and stack.
    std::signal(signal, SIG_DFL);
    if (info->si_code <= 0) std::raise(signal);
  }
}

}  // namespace

void RaiseStackOverflow() {
  execution->error = stack_overflow_error;
  rb_jump_tag(kJumpRaise);
}

ThreadStack::ThreadStack() {
  state.stack_limit = FindStackLimit();
  stack_t present = {};
  if (sigaltstack(nullptr, &present) != 0 || (present.ss_flags & SS_DISABLE) == 0) return;
  signal_stack_ = std::make_unique_for_overwrite<char[]>(kSignalStackSize);
  const stack_t own = {.ss_sp = signal_stack_.get(), .ss_size = kSignalStackSize};
  sigaltstack(&own, nullptr);
}

ThreadStack::~ThreadStack() {
  const stack_t none = {.ss_flags = SS_DISABLE};
  if (signal_stack_ != nullptr) sigaltstack(&none, nullptr);
}

void InitStackOverflow() {
  gh_gc_register_address(&stack_overflow_error);
  stack_overflow_error = rb_obj_freeze(rb_exc_new_cstr(rb_eSysStackError, "stack level too deep"));
  struct sigaction action = {};
  action.sa_sigaction = OnSegmentationFault;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  sigaction(SIGSEGV, &action, &previous_action);
}

}  // namespace ghostheap::shim

#include "tools/verify/process/faults.h"

#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <span>
#include <utility>

#include "tools/verify/process/snapshot.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

// The interpreter's alternate stack is too small to unwind and report on.
struct Dispatch {
  std::atomic_flag is_taken;
  const Fault* fault = nullptr;
  bool is_handled = false;
  ucontext_t handler_context = {};
  ucontext_t listener_context = {};
  std::array<char, 256 << 10> stack = {};
};

Dispatch dispatch;
GH_THREAD_LOCAL bool is_dispatching = false;
// Not on the heap, whose pages a watch protects.
std::array<FaultListener*, 8> fault_listeners;
size_t fault_listener_count = 0;
std::array<struct sigaction, NSIG> previous_actions;

void AskListeners() {
  const DetectorScope scope;
  for (FaultListener* listener : std::span(fault_listeners).first(fault_listener_count)) {
    dispatch.is_handled = dispatch.is_handled || listener->OnFault(*dispatch.fault);
  }
}

// A fault in a listener is passed on. One in a second thread waits its turn.
bool Handle(const Fault& fault) {
  if (is_dispatching) return false;
  is_dispatching = true;
  while (dispatch.is_taken.test_and_set()) sched_yield();
  dispatch.fault = &fault;
  dispatch.is_handled = false;
  getcontext(&dispatch.listener_context);
  dispatch.listener_context.uc_stack = {dispatch.stack.data(), 0, dispatch.stack.size()};
  dispatch.listener_context.uc_link = &dispatch.handler_context;
  makecontext(&dispatch.listener_context, AskListeners, 0);
  swapcontext(&dispatch.handler_context, &dispatch.listener_context);
  const bool is_handled = dispatch.is_handled;
  dispatch.is_taken.clear();
  is_dispatching = false;
  return is_handled;
}

void PassOn(int signal, siginfo_t* info, void* context) {
  const struct sigaction& previous = previous_actions[static_cast<size_t>(signal)];
  if (previous.sa_handler == SIG_DFL || previous.sa_handler == SIG_IGN) {
    sigaction(signal, &previous, nullptr);
    // A real fault comes again by itself; one that was sent does not.
    if (info->si_code <= 0) raise(signal);
  } else if ((previous.sa_flags & SA_SIGINFO) != 0) {
    previous.sa_sigaction(signal, info, context);
  } else {
    previous.sa_handler(signal);
  }
}

void OnFaultSignal(int signal, siginfo_t* info, void* context) {
  const int saved_errno = errno;
  const bool is_handled = Handle({signal, info->si_code, ToWord(info->si_addr),
                                  *static_cast<ucontext_t*>(context), is_inside_detector});
  errno = saved_errno;
  if (!is_handled) PassOn(signal, info, context);
}

void Catch(int signal) {
  struct sigaction action = {};
  action.sa_sigaction = OnFaultSignal;
  action.sa_flags = SA_SIGINFO | SA_NODEFER | StackFlagOf(signal);
  sigaction(signal, &action, &previous_actions[static_cast<size_t>(signal)]);
}

// The interpreter's sigaction.
int SetActionBehindOurs(int signal, const struct sigaction* action, struct sigaction* old) {
  struct sigaction current = {};
  const bool is_ours = (signal == SIGSEGV || signal == SIGBUS) && !IsInSnapshot() &&
                       sigaction(signal, nullptr, &current) == 0 &&
                       current.sa_sigaction == OnFaultSignal;
  if (!is_ours) return sigaction(signal, action, old);
  struct sigaction& behind = previous_actions[static_cast<size_t>(signal)];
  const struct sigaction replaced = action != nullptr ? std::exchange(behind, *action) : behind;
  if (old != nullptr) *old = replaced;
  return 0;
}

}  // namespace

void StayAheadOf(const Module& interpreter) {
  interpreter.EachImport([&](const Import& import) {
    if (import.name == "sigaction") interpreter.Redirect(import, ToWord(&SetActionBehindOurs));
  });
}

void AddFaultListener(FaultListener& listener) {
  fault_listeners.at(fault_listener_count++) = &listener;
}

void CatchFaults() {
  static bool is_catching = false;
  if (IsInSnapshot() || std::exchange(is_catching, true)) return;
  for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT}) Catch(signal);
}

void CatchFaultsInSnapshot(FaultListener& listener, std::initializer_list<int> signals) {
  dispatch.is_taken.clear();  // by a thread that the snapshot does not have
  fault_listeners = {&listener};
  fault_listener_count = 1;
  std::ranges::for_each(signals, Catch);
}

}  // namespace ghostheap::verify

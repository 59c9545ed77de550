#include "tools/verify/process/faults.h"

#include <array>
#include <atomic>
#include <utility>
#include <vector>

#include "tools/verify/process/snapshot.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

// The interpreter's alternate stack is too small to unwind and report on.
struct FaultDesk {
  std::atomic_flag is_taken;
  const Fault* fault = nullptr;
  bool is_handled = false;
  ucontext_t handler_context = {};
  ucontext_t listener_context = {};
  std::array<char, 256 << 10> stack = {};
};

FaultDesk fault_desk;
std::vector<FaultListener*>& fault_listeners = *new std::vector<FaultListener*>;
std::array<struct sigaction, NSIG> previous_actions;

void AskListeners() {
  const DetectorScope scope;
  for (FaultListener* listener : fault_listeners) {
    fault_desk.is_handled = fault_desk.is_handled || listener->OnFault(*fault_desk.fault);
  }
}

// A fault in a listener, or in a second thread meanwhile, is passed on.
bool Handle(const Fault& fault) {
  if (fault_desk.is_taken.test_and_set()) return false;
  fault_desk.fault = &fault;
  fault_desk.is_handled = false;
  getcontext(&fault_desk.listener_context);
  fault_desk.listener_context.uc_stack = {fault_desk.stack.data(), 0, fault_desk.stack.size()};
  fault_desk.listener_context.uc_link = &fault_desk.handler_context;
  makecontext(&fault_desk.listener_context, AskListeners, 0);
  swapcontext(&fault_desk.handler_context, &fault_desk.listener_context);
  const bool is_handled = fault_desk.is_handled;
  fault_desk.is_taken.clear();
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
  const bool is_handled =
      Handle({signal, info->si_code, ToWord(info->si_addr), *static_cast<ucontext_t*>(context)});
  errno = saved_errno;
  if (!is_handled) PassOn(signal, info, context);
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

void AddFaultListener(FaultListener& listener) { fault_listeners.push_back(&listener); }

void CatchFaults() {
  static bool is_catching = false;
  if (std::exchange(is_catching, true)) return;
  for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT}) {
    struct sigaction action = {};
    action.sa_sigaction = OnFaultSignal;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
    sigaction(signal, &action, &previous_actions[static_cast<size_t>(signal)]);
  }
}

}  // namespace ghostheap::verify

#include "runtime/os/fault_handler.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>

namespace ghostheap::os {
namespace {

// One each for the read barrier and the quarantine.
std::array<std::atomic<FaultClient*>, 2> clients;

// The handlers that ours displaced, oldest first. There are several when the program installs a
// handler over ours and ours then returns to the front.
std::array<struct sigaction, 8> displaced;
std::atomic<size_t> displaced_count;

void TakeDefaultAction(const siginfo_t& info) {
  signal(SIGSEGV, SIG_DFL);
  // A real fault happens again on return, with its own address and stack.
  if (info.si_code <= 0) raise(SIGSEGV);
}

void CallDisplaced(struct sigaction& stored, siginfo_t* info, void* ucontext) {
  const struct sigaction action = stored;
  if (action.sa_handler == SIG_IGN && info->si_code <= 0) return;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return TakeDefaultAction(*info);
  if ((static_cast<unsigned>(action.sa_flags) & SA_RESETHAND) != 0) stored.sa_handler = SIG_DFL;

  sigset_t mask = action.sa_mask;
  if ((action.sa_flags & SA_NODEFER) == 0) sigaddset(&mask, SIGSEGV);
  pthread_sigmask(SIG_BLOCK, &mask, nullptr);
  if ((action.sa_flags & SA_SIGINFO) != 0) {
    action.sa_sigaction(SIGSEGV, info, ucontext);
  } else {
    action.sa_handler(SIGSEGV);
  }
}

// A displaced handler may pass the fault back to ours. The count of such rounds travels in
// si_errno, which Linux leaves zero, so that it cannot outlive a handler that leaves by siglongjmp.
void PassOn(siginfo_t* info, void* ucontext) {
  const size_t rounds = static_cast<size_t>(info->si_errno++);
  const size_t count = displaced_count;
  if (rounds >= count) return TakeDefaultAction(*info);
  CallDisplaced(displaced[count - 1 - rounds], info, ucontext);
}

bool Claimed(const siginfo_t& info, void* ucontext) {
  if (info.si_code != SEGV_ACCERR) return false;
  return std::ranges::any_of(clients, [&](FaultClient* client) {
    return client != nullptr &&
           client->HandleFault(reinterpret_cast<uintptr_t>(info.si_addr), ucontext);
  });
}

void OnFault(int /*signal*/, siginfo_t* info, void* ucontext) {
  const int saved_errno = errno;
  const bool claimed = Claimed(*info, ucontext);
  errno = saved_errno;
  if (!claimed) PassOn(info, ucontext);
}

void RememberDisplaced(const struct sigaction& action) {
  auto* end = std::remove_if(
      displaced.begin(), displaced.begin() + displaced_count,
      [&](const struct sigaction& other) { return other.sa_handler == action.sa_handler; });
  if (end == displaced.end()) --end;
  *end = action;
  displaced_count = static_cast<size_t>(end - displaced.begin()) + 1;
}

bool Install() {
  struct sigaction current {};
  if (sigaction(SIGSEGV, nullptr, &current) != 0) return false;
  if (current.sa_sigaction == OnFault) return true;
  RememberDisplaced(current);

  struct sigaction ours {};
  ours.sa_sigaction = OnFault;
  ours.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  return sigaction(SIGSEGV, &ours, nullptr) == 0;
}

// If the program's handler is in front, ours stays behind it and only passes faults on.
void Uninstall() {
  struct sigaction current {};
  if (sigaction(SIGSEGV, nullptr, &current) != 0 || current.sa_sigaction != OnFault) return;
  if (displaced_count == 0) return;
  if (sigaction(SIGSEGV, &displaced[displaced_count - 1], nullptr) == 0) --displaced_count;
}

}  // namespace

bool WatchFaults(FaultClient* client) {
  if (!Install()) return false;
  if (std::find(clients.begin(), clients.end(), client) == clients.end()) {
    *std::find(clients.begin(), clients.end(), nullptr) = client;
  }
  return true;
}

void UnwatchFaults(FaultClient* client) {
  auto* entry = std::find(clients.begin(), clients.end(), client);
  if (entry == clients.end()) return;
  *entry = nullptr;
  if (std::ranges::all_of(clients, [](FaultClient* other) { return other == nullptr; })) {
    Uninstall();
  }
}

bool SetFaultsBlocked(bool blocked) {
  sigset_t faults;
  sigset_t before;
  sigemptyset(&faults);
  sigaddset(&faults, SIGSEGV);
  pthread_sigmask(blocked ? SIG_BLOCK : SIG_UNBLOCK, &faults, &before);
  return sigismember(&before, SIGSEGV) == 1;
}

}  // namespace ghostheap::os

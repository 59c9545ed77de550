#include "tools/verify/process/signals_held_back.h"

#include <utility>

#include "tools/verify/process/snapshot.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

constexpr std::array kTimers = {ITIMER_REAL, ITIMER_VIRTUAL, ITIMER_PROF};
// The return into the program should not be sampled either.
constexpr timeval kWayBack = {0, 1000};

GH_THREAD_LOCAL bool are_signals_held_back = false;

}  // namespace

SignalsHeldBack::SignalsHeldBack() : is_outermost_(!std::exchange(are_signals_held_back, true)) {
  if (!is_outermost_) return;
  sigset_t held;
  sigfillset(&held);
  for (const int fault : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP, SIGSYS}) {
    sigdelset(&held, fault);
  }
  pthread_sigmask(SIG_BLOCK, &held, &mask_);
  // Other threads would take their signals, and this one would have one pending afterwards.
  for (const auto which : kTimers) {
    const itimerval stopped = {};
    getitimer(which, &timers_[which]);
    if (timerisset(&timers_[which].it_interval)) setitimer(which, &stopped, nullptr);
  }
}

// A snapshot that runs ahead returns through here, and keeps them out for good.
SignalsHeldBack::~SignalsHeldBack() {
  if (!is_outermost_ || IsInSnapshot()) return;
  are_signals_held_back = false;
  for (const auto which : kTimers) {
    itimerval& timer = timers_[which];
    if (!timerisset(&timer.it_interval)) continue;
    const timeval least = timercmp(&timer.it_interval, &kWayBack, <) ? timer.it_interval : kWayBack;
    if (timercmp(&timer.it_value, &least, <)) timer.it_value = least;
    setitimer(which, &timer, nullptr);
  }
  pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
}

}  // namespace ghostheap::verify

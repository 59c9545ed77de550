#include "tools/verify/process/signals_held_back.h"

#include <utility>

#include "tools/verify/process/snapshot.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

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
  // Other threads would take its signals. CPU timers run on: each restart puts one off by a tick.
  getitimer(ITIMER_REAL, &timer_);
  const itimerval stopped = {};
  if (timerisset(&timer_.it_interval)) setitimer(ITIMER_REAL, &stopped, nullptr);
}

// A snapshot that runs ahead returns through here, and keeps them out for good.
SignalsHeldBack::~SignalsHeldBack() {
  if (!is_outermost_ || IsInSnapshot()) return;
  are_signals_held_back = false;
  if (timerisset(&timer_.it_interval)) {
    const timeval least =
        timercmp(&timer_.it_interval, &kWayBack, <) ? timer_.it_interval : kWayBack;
    if (timercmp(&timer_.it_value, &least, <)) timer_.it_value = least;
    setitimer(ITIMER_REAL, &timer_, nullptr);
  }
  pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
}

}  // namespace ghostheap::verify

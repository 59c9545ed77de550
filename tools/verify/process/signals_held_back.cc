#include "tools/verify/process/signals_held_back.h"

#include <utility>

#include "tools/verify/process/snapshot.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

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
  // Other threads would take its signals.
  getitimer(ITIMER_REAL, &timer_);
  const itimerval stopped = {};
  if (timerisset(&timer_.it_interval)) setitimer(ITIMER_REAL, &stopped, nullptr);
}

// A snapshot that runs ahead returns through here, and keeps them out for good.
SignalsHeldBack::~SignalsHeldBack() {
  if (!is_outermost_ || IsInSnapshot()) return;
  are_signals_held_back = false;
  if (timerisset(&timer_.it_interval)) {
    timer_.it_value = timer_.it_interval;  // The way back into the program is not counted either.
    setitimer(ITIMER_REAL, &timer_, nullptr);
  }
  pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
}

}  // namespace ghostheap::verify

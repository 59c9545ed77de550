#pragma once

#include <sys/time.h>

#include <csignal>

namespace ghostheap::verify {

// While one lives, signals for this thread wait and a periodic timer is stopped, so that a
// profiler in the program does not count the detector's time. Faults still arrive.
class SignalsHeldBack {
 public:
  SignalsHeldBack();
  ~SignalsHeldBack();
  SignalsHeldBack(const SignalsHeldBack&) = delete;
  SignalsHeldBack& operator=(const SignalsHeldBack&) = delete;

 private:
  bool is_outermost_;
  sigset_t mask_ = {};
  itimerval timer_ = {};
};

// No signal of a fast timer is about to come after this.
inline void PutOffFastTimer() { const SignalsHeldBack held_back; }

}  // namespace ghostheap::verify

#pragma once

#include <sys/time.h>

#include <csignal>

namespace ghostheap::verify {

// While one lives, signals for this thread wait and a periodic timer stands still, so that a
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

}  // namespace ghostheap::verify

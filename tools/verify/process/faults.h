#pragma once

#include <ucontext.h>
#include <csignal>
#include <initializer_list>

#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

struct Fault {
  int signal;
  int code;
  Word address;
  ucontext_t& context;
  bool is_in_detector;
};

// A listener runs on a stack of ample size, inside a DetectorScope. It may allocate once it knows
// the fault for its own: such a fault is synchronous, and comes from no allocator's inside.
class FaultListener {
 public:
  // Returns true to resume from `fault.context`, and false to pass the fault on.
  virtual bool OnFault(const Fault& fault) = 0;

 protected:
  ~FaultListener() = default;
};

// Listeners are asked in the order of adding, and then the handler that the program had.
void AddFaultListener(FaultListener& listener);

// Call when the interpreter has installed its own handlers. Later calls do nothing, nor do those
// in a snapshot.
void CatchFaults();

// Once in a snapshot: this listener alone hears of these signals, ahead of the snapshot's handler.
void CatchFaultsInSnapshot(FaultListener& listener, std::initializer_list<int> signals);

// For sa_flags. A signal that can come while a listener runs must stay off the alternate stack,
// where the kernel would put it over the fault that is being handled.
inline int StackFlagOf(int signal) {
  const bool may_nest = signal == SIGSYS || signal == SIGPROF || signal == SIGVTALRM;
  return may_nest ? 0 : SA_ONSTACK;
}

// CRuby puts in a fault handler of its own while it compacts, which a callback's crash would reach
// first. From now on the listeners stay ahead of such a handler.
void StayAheadOf(const Module& interpreter);

}  // namespace ghostheap::verify

// The SIGSEGV handler. It is installed only while some page is protected, and passes every fault
// that no client claims to the handler that it displaced.
#pragma once

#include <cstdint>

namespace ghostheap::os {

class FaultClient {
 public:
  // Runs in the signal handler. True if the access can now be repeated.
  virtual bool HandleFault(uintptr_t address, void* ucontext) = 0;

 protected:
  ~FaultClient() = default;
};

// May be repeated, which puts the handler back in front if the program has installed its own since.
[[nodiscard]] bool WatchFaults(FaultClient* client);
void UnwatchFaults(FaultClient* client);

// A fault kills a thread that blocks the signal. Returns whether this thread blocked it before.
bool SetFaultsBlocked(bool blocked);

}  // namespace ghostheap::os

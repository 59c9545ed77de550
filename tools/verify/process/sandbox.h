#pragma once

#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// What becomes of a system call that is not allowed.
enum class Refusal {
  kFails,  // with EIO
  kTraps,  // with SIGSYS, and EIO in si_errno. Such a process may take snapshots of its own,
           // and has no shared memory at all.
};

// Cuts the calling process off from the world, so that a dfree which flushes a file, says goodbye
// to a server or removes a journal has no effect. Shared memory becomes read-only, but for the
// mapping at `shared_output`. Every descriptor is closed but `kept_descriptor`, which can only be
// written to. Returns false if system calls could not be filtered.
bool EnterSandbox(Word shared_output, int kept_descriptor = -1, Refusal refusal = Refusal::kFails);

// For a copy that is not sealed: a wait for a lock that another thread held gives SIGSYS.
void TrapWaitsForThreads();

// All but that one, unless it is negative.
void CloseDescriptorsBut(int kept_descriptor);

}  // namespace ghostheap::verify

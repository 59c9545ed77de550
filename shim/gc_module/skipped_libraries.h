#pragma once

// The libraries that `run --stress --skip` names. Torture leaves their methods and wrappers alone.

#include <cstdint>

namespace ghostheap::gc_module {

void ReadSkippedLibraries();

// Whether the code or data at this address is of such a library.
bool IsInSkippedLibrary(uintptr_t address);

}  // namespace ghostheap::gc_module

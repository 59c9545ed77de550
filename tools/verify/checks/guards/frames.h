#pragma once

#include "absl/functional/function_ref.h"
#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

// Visits the words of the calling thread's stack from `sp` upward.
void EachStackWord(Word sp, absl::FunctionRef<void(Word)> visit);

// Likewise, but only those in the frames and registers of extensions. The interpreter's frames are
// large and mostly not initialised, so they are full of what earlier calls left there.
void EachExtensionWord(const Modules& modules, Word sp, absl::FunctionRef<void(Word)> visit);

}  // namespace ghostheap::verify

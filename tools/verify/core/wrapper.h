#pragma once

#include "tools/verify/core/host.h"

namespace ghostheap::verify {

// Reads a wrapped object. Both hosts lay them out as Ruby's RData and RTypedData.
Wrapper ReadWrapper(Word object);

// Makes the collector skip the object's callbacks from now on.
void DetachData(const Wrapper& wrapper);

}  // namespace ghostheap::verify

#pragma once

#include <span>

#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// Whether the running method could get to the word: through any chain of pointers from its frames,
// from a variable, or from a wrapper near its objects. It takes a snapshot.
bool IsInReach(const CheckContext& context, std::span<const StaticArea> areas, const Sighting& word,
               const SafePoint& point);

}  // namespace ghostheap::verify

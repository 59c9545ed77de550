#pragma once

#include <optional>
#include <span>
#include <vector>

#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// Frees the wrapper in a snapshot. Returns nothing if its struct stays, as one does that is shared
// or borrowed. Otherwise it returns the starts of those `witnesses` that the dfree has changed, as
// one does that tells the struct's users.
std::optional<std::vector<Word>> TryRelease(const CheckContext& context, const Wrapper& wrapper,
                                            std::span<const Range> witnesses);

}  // namespace ghostheap::verify

#pragma once

#include <span>

#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// The addresses of the words that the running method cannot get to: by no chain of pointers from
// its frames, from a variable, or from a wrapper near its objects. It takes a snapshot.
absl::flat_hash_set<Word> OutOfReach(const CheckContext& context, std::span<const StaticArea> areas,
                                     std::vector<Sighting> words, const SafePoint& point);

}  // namespace ghostheap::verify

#pragma once

#include <span>
#include <vector>

#include "tools/verify/checks/guards/traps.h"

namespace ghostheap::verify {

// All pointers into a buffer must be turned together, the one to its end too, or their differences
// would change. This adds those that the structs of `objects` lead to, and for a String's or an
// Array's contents those in the running extension's globals.
//
// Returns false if one is a table's key, which cannot be changed.
bool AddAliases(const CheckContext& context, const Buffer& buffer, bool is_struct,
                std::span<const Word> objects, std::vector<Pointer>& pointers);

// Drops the pointers to the wrapper's struct that its dfree would clear or change: they are weak,
// and may be used until then. Returns false, for a struct that is not in danger, if it outlives its
// object or if its dfree changes `witness`.
bool DropWeakPointers(const CheckContext& context, const Wrapper& wrapper,
                      std::vector<Pointer>& pointers, Range witness = {});

}  // namespace ghostheap::verify

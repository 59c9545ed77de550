#pragma once

#include <string_view>

#include "tools/verify/hosts/cruby/objects.h"
#include "tools/verify/process/block_table.h"

namespace ghostheap::verify {

// Tries what the host takes for granted, and each fact of the series' table, on objects of its own.
// It does so in a snapshot, since a wrong fact may crash. Returns the first assumption that fails,
// as a clause, or nothing. The last one takes a mark of the whole heap.
std::string_view FindFalseAssumption(const Objects& objects, BlockTable& blocks, bool may_mark);

}  // namespace ghostheap::verify

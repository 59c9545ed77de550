#pragma once

#include "tools/verify/process/block_table.h"
#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

// Tracks as blocks the writable, anonymous memory that the module maps for itself.
void TrackMappings(const Module& module, BlockTable& blocks);

}  // namespace ghostheap::verify

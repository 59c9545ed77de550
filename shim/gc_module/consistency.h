#pragma once

#include <cstdint>

namespace ghostheap::gc_module {

// These raise a RuntimeError that tells of the first fault.

// Also compares the references that the layouts declare with those that Ruby marks.
void RaiseUnlessConsistent();

// Compacts with these GH_VERIFY_ options.
void RaiseUnlessCompactionHolds(uint32_t options);

}  // namespace ghostheap::gc_module

#pragma once

#include "tools/verify/preload/allocator.h"

#define GH_INTERPOSE __attribute__((visibility("default")))

// The site that called the function in which this is written.
#define GH_CALLER()                                                                      \
  (::ghostheap::verify::Caller{reinterpret_cast<uintptr_t>(__builtin_return_address(0)), \
                               reinterpret_cast<uintptr_t>(__builtin_dwarf_cfa())})

namespace ghostheap::verify {

AllocatorSwitch& Allocators();
void* Allocate(size_t size, size_t alignment, bool zeroed, Caller caller);
void Release(void* block, Caller caller);

}  // namespace ghostheap::verify

#pragma once

#include "tools/verify/preload/allocator.h"

#define GH_INTERPOSE __attribute__((visibility("default")))

namespace ghostheap::verify {

AllocatorSwitch& Allocators();
void* Allocate(size_t size, size_t alignment, bool zeroed, Caller caller);
void Release(void* block, Caller caller);

}  // namespace ghostheap::verify

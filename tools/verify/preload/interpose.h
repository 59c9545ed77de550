#pragma once

#include <dlfcn.h>

#include "tools/verify/preload/allocator.h"

#define GH_INTERPOSE __attribute__((visibility("default")))

namespace ghostheap::verify {

template <typename Function>
void ResolveNext(Function& function, const char* name) {
  function = reinterpret_cast<Function>(dlsym(RTLD_NEXT, name));
}

// Before main, because dlsym may not be called after vfork.
void ResolveExecFunctions();

AllocatorSwitch& Allocators();
void* Allocate(size_t size, size_t alignment, bool zeroed, Caller caller);
void Release(void* block, Caller caller);

}  // namespace ghostheap::verify

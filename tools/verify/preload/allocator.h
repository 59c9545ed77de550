#pragma once

// The one link between the preloaded library and the detector that it loads.

#include <cstddef>
#include <cstdint>

// The site that called the function in which this is written.
#define GH_CALLER()                                                                      \
  (::ghostheap::verify::Caller{reinterpret_cast<uintptr_t>(__builtin_return_address(0)), \
                               reinterpret_cast<uintptr_t>(__builtin_dwarf_cfa())})

namespace ghostheap::verify {

// A call site: the return address, and the caller's stack pointer.
struct Caller {
  uintptr_t pc = 0;
  uintptr_t sp = 0;
};

// The C library's allocation functions, or the ones that the user preloaded in their place.
struct SystemAllocator {
  void* (*malloc)(size_t size);
  void* (*calloc)(size_t count, size_t size);
  void* (*realloc)(void* block, size_t size);
  int (*posix_memalign)(void** block, size_t alignment, size_t size);
  void (*free)(void* block);
  size_t (*usable_size)(void* block);
};

// Serves every allocation of the process once it is installed.
struct Allocator {
  // `alignment` is 0 for malloc's own.
  void* (*allocate)(size_t size, size_t alignment, bool zeroed, Caller caller);
  void* (*reallocate)(void* block, size_t size, Caller caller);
  void (*release)(void* block, Caller caller);
  size_t (*usable_size)(void* block);
};

struct AllocatorSwitch {
  SystemAllocator system;
  const Allocator* installed;  // null until the detector starts

  void* AllocateFromSystem(size_t size, size_t alignment, bool zeroed) const {
    if (alignment == 0) return zeroed ? system.calloc(1, size) : system.malloc(size);
    void* block = nullptr;
    return system.posix_memalign(&block, alignment, size) == 0 ? block : nullptr;
  }
};

// Each detector library exports a function of this name and type.
inline constexpr char kStartFunction[] = "ghostheap_verify_start";
using StartFunction = void (*)(AllocatorSwitch* allocators);

}  // namespace ghostheap::verify

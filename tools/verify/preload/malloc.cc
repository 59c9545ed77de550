// The malloc family. Each call goes to the detector if there is one, else to the next allocator.

#include <dlfcn.h>
#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "tools/verify/preload/interpose.h"

namespace ghostheap::verify {
namespace {

AllocatorSwitch allocators;
bool is_resolving = false;

// Before glibc 2.34, dlsym allocates while the real allocator is still being looked up.
alignas(16) char early_memory[1024];
size_t early_bytes = 0;

void* AllocateEarly(size_t size) {
  if (size > sizeof early_memory - early_bytes) return nullptr;
  void* block = early_memory + early_bytes;
  early_bytes += (size + 15) & ~size_t{15};
  return block;
}

bool IsEarly(const void* block) {
  return reinterpret_cast<uintptr_t>(block) - reinterpret_cast<uintptr_t>(early_memory) <
         sizeof early_memory;
}

// The first allocation comes before any second thread, because starting a thread allocates.
void ResolveSystemAllocator() {
  is_resolving = true;
  ResolveNext(allocators.system.calloc, "calloc");
  ResolveNext(allocators.system.realloc, "realloc");
  ResolveNext(allocators.system.posix_memalign, "posix_memalign");
  ResolveNext(allocators.system.free, "free");
  ResolveNext(allocators.system.usable_size, "malloc_usable_size");
  ResolveNext(allocators.system.malloc, "malloc");
  is_resolving = false;
}

void* Reallocate(void* block, size_t size, Caller caller) {
  if (block == nullptr) return Allocate(size, 0, false, caller);
  const Allocator* installed = Allocators().installed;
  return installed != nullptr ? installed->reallocate(block, size, caller)
                              : allocators.system.realloc(block, size);
}

bool Multiply(size_t count, size_t size, size_t& product) {
  if (!__builtin_mul_overflow(count, size, &product)) return true;
  errno = ENOMEM;
  return false;
}

bool IsPowerOfTwo(size_t number) { return number != 0 && (number & (number - 1)) == 0; }

// Allocators differ on an odd alignment: some round it up and some refuse it. That is left to them.
void* AllocateAligned(const char* function, size_t alignment, size_t size, Caller caller) {
  if (!IsPowerOfTwo(alignment)) {
    void* (*next)(size_t, size_t) = nullptr;
    ResolveNext(next, function);
    return next(alignment, size);
  }
  void* block = Allocate(size, std::max(alignment, sizeof(void*)), false, caller);
  if (block == nullptr) errno = ENOMEM;
  return block;
}

size_t PageSize() { return static_cast<size_t>(getpagesize()); }

}  // namespace

AllocatorSwitch& Allocators() {
  if (allocators.system.malloc == nullptr) [[unlikely]] {
    ResolveSystemAllocator();
  }
  return allocators;
}

void* Allocate(size_t size, size_t alignment, bool zeroed, Caller caller) {
  if (const Allocator* installed = allocators.installed) {
    return installed->allocate(size, alignment, zeroed, caller);
  }
  if (is_resolving) return AllocateEarly(size);
  return Allocators().AllocateFromSystem(size, alignment, zeroed);
}

void Release(void* block, Caller caller) {
  if (block == nullptr || IsEarly(block)) return;
  if (const Allocator* installed = Allocators().installed) return installed->release(block, caller);
  allocators.system.free(block);
}

extern "C" {

GH_INTERPOSE void* malloc(size_t size) noexcept { return Allocate(size, 0, false, GH_CALLER()); }

GH_INTERPOSE void* calloc(size_t count, size_t size) noexcept {
  return Multiply(count, size, size) ? Allocate(size, 0, true, GH_CALLER()) : nullptr;
}

GH_INTERPOSE void* realloc(void* block, size_t size) noexcept {
  return Reallocate(block, size, GH_CALLER());
}

GH_INTERPOSE void* reallocarray(void* block, size_t count, size_t size) noexcept {
  return Multiply(count, size, size) ? Reallocate(block, size, GH_CALLER()) : nullptr;
}

GH_INTERPOSE int posix_memalign(void** result, size_t alignment, size_t size) noexcept {
  if (alignment < sizeof(void*) || !IsPowerOfTwo(alignment)) return EINVAL;
  void* block = Allocate(size, alignment, false, GH_CALLER());
  if (block == nullptr) return ENOMEM;
  *result = block;
  return 0;
}

GH_INTERPOSE void* memalign(size_t alignment, size_t size) noexcept {
  return AllocateAligned("memalign", alignment, size, GH_CALLER());
}

GH_INTERPOSE void* aligned_alloc(size_t alignment, size_t size) noexcept {
  return AllocateAligned("aligned_alloc", alignment, size, GH_CALLER());
}

GH_INTERPOSE void* valloc(size_t size) noexcept {
  return AllocateAligned("memalign", PageSize(), size, GH_CALLER());
}

GH_INTERPOSE void* pvalloc(size_t size) noexcept {
  const size_t pages = size / PageSize() + (size % PageSize() != 0 ? 1 : 0);
  if (!Multiply(pages, PageSize(), size)) return nullptr;
  return AllocateAligned("memalign", PageSize(), size, GH_CALLER());
}

GH_INTERPOSE void free(void* block) noexcept { Release(block, GH_CALLER()); }

GH_INTERPOSE void free_sized(void* block, size_t /*size*/) noexcept { Release(block, GH_CALLER()); }

GH_INTERPOSE void free_aligned_sized(void* block, size_t /*alignment*/, size_t /*size*/) noexcept {
  Release(block, GH_CALLER());
}

GH_INTERPOSE size_t malloc_usable_size(void* block) noexcept {
  const Allocator* installed = Allocators().installed;
  return installed != nullptr ? installed->usable_size(block)
                              : allocators.system.usable_size(block);
}

}  // extern "C"
}  // namespace ghostheap::verify

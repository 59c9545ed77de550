// The malloc family. Each call goes to the detector if there is one, else to the next allocator.

#include <dlfcn.h>
#include <malloc.h>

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

template <typename Function>
void ResolveNext(Function& function, const char* name) {
  function = reinterpret_cast<Function>(dlsym(RTLD_NEXT, name));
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

// Like glibc's memalign, this rounds an odd alignment up.
void* AllocateAligned(size_t alignment, size_t size, Caller caller) {
  size_t power = sizeof(void*);
  while (power != 0 && power < alignment) power <<= 1;
  void* block = power == 0 ? nullptr : Allocate(size, power, false, caller);
  if (block == nullptr) errno = power == 0 ? EINVAL : ENOMEM;
  return block;
}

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
  if (alignment < sizeof(void*) || (alignment & (alignment - 1)) != 0) return EINVAL;
  void* block = Allocate(size, alignment, false, GH_CALLER());
  if (block == nullptr) return ENOMEM;
  *result = block;
  return 0;
}

GH_INTERPOSE void* memalign(size_t alignment, size_t size) noexcept {
  return AllocateAligned(alignment, size, GH_CALLER());
}

GH_INTERPOSE void* aligned_alloc(size_t alignment, size_t size) noexcept {
  return AllocateAligned(alignment, size, GH_CALLER());
}

GH_INTERPOSE void free(void* block) noexcept { Release(block, GH_CALLER()); }

GH_INTERPOSE size_t malloc_usable_size(void* block) noexcept {
  const Allocator* installed = Allocators().installed;
  return installed != nullptr ? installed->usable_size(block)
                              : allocators.system.usable_size(block);
}

}  // extern "C"
}  // namespace ghostheap::verify

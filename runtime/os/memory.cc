#include "runtime/os/memory.h"

#include <sys/mman.h>

namespace ghostheap::os {
namespace {

int ProtectionFor(Access access) {
  return access == Access::kNone ? PROT_NONE : PROT_READ | PROT_WRITE;
}

}  // namespace

Mapping::~Mapping() {
  if (start_ != nullptr) munmap(start_, mapped_bytes_);
}

bool Mapping::Map(size_t bytes, Access access) {
  const size_t padded = bytes + kHugePageBytes;
  void* start = mmap(nullptr, padded, ProtectionFor(access),
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) return false;
  start_ = start;
  mapped_bytes_ = padded;
  address_ = (reinterpret_cast<uintptr_t>(start) + kHugePageBytes - 1) & ~(kHugePageBytes - 1);
  return true;
}

bool SetAccess(uintptr_t address, size_t bytes, Access access) {
  return mprotect(reinterpret_cast<void*>(address), bytes, ProtectionFor(access)) == 0;
}

bool Discard(uintptr_t address, size_t bytes) {
  return madvise(reinterpret_cast<void*>(address), bytes, MADV_DONTNEED) == 0;
}

void AdviseHugePages(uintptr_t address, size_t bytes, bool wanted) {
  madvise(reinterpret_cast<void*>(address), bytes, wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

}  // namespace ghostheap::os

#include "tools/verify/inspect/trap_arena.h"

#include <sys/mman.h>

#include <algorithm>

#include "tools/verify/process/memory_map.h"

namespace ghostheap::verify {

Range TrapArena::Take(size_t size) {
  size = (size + kPageSize - 1) & ~(kPageSize - 1);
  if (size > unused_.size() && !Grow(size)) return {};
  unused_.begin += size;
  return {unused_.begin - size, unused_.begin};
}

Word TrapArena::TakeBaits(size_t count) {
  const Range pages = Take((count + 1) * kBaitBytes);
  if (pages.size() == 0) return 0;
  return (pages.begin + kBaitBytes - 1) / kBaitBytes * kBaitBytes + kBaitBytes / 2;
}

bool TrapArena::Contains(Word address) const {
  return std::any_of(regions_.data(), regions_.data() + region_count_,
                     [&](const Range& region) { return region.Contains(address); });
}

bool TrapArena::Grow(size_t size) {
  static const size_t kRegionBytes = size_t{IsAddressSpaceLimited() ? 32U : 256U} << 20;
  if (region_count_ == regions_.size()) return false;
  size = std::max(size, kRegionBytes);
  void* pages = mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) return false;
  regions_[region_count_] = unused_ = {ToWord(pages), ToWord(pages) + size};
  ++region_count_;
  return true;
}

}  // namespace ghostheap::verify

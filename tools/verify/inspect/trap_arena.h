#pragma once

#include <array>
#include <atomic>

#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// Inaccessible pages for pointers to be turned to. A pointer may be kept for good, so no page is
// ever given out twice.
class TrapArena {
 public:
  // Reserves the first pages at once, so that a test of memory growth does not see them appear.
  void Prepare() { Grow(0); }

  // Whole pages; none if the address space has run out.
  Range Take(size_t size);

  // Room for stand-ins of objects, each in the middle of kBaitBytes. Returns the first, or 0.
  Word TakeBaits(size_t count);
  // The collector finds a page's header by rounding an object's address down.
  static constexpr size_t kBaitBytes = 64 << 10;

  // Any thread may ask.
  bool Contains(Word address) const;

 private:
  bool Grow(size_t size);

  std::array<Range, 256> regions_;
  std::atomic<size_t> region_count_ = 0;
  Range unused_;
};

}  // namespace ghostheap::verify

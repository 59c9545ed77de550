// The shape of pages and of their side bitmaps.
//
// A page holds slots of one size. A bitmap has one bit per 32-byte granule of the heap, and an
// object's bit is that of the granule in which it starts. No slot is smaller than a granule, so the
// bit is the object's alone, and finding it takes two shifts and no knowledge of the page.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "ghostheap/types/layout.h"

namespace ghostheap {

using PageIndex = uint32_t;
using PoolIndex = uint8_t;

inline constexpr size_t kPageBytes = size_t{64} << 10;
inline constexpr size_t kGranuleBytes = 32;
inline constexpr size_t kBytesPerBitmapWord = kGranuleBytes * 64;
inline constexpr size_t kWordsPerPage = kPageBytes / kBytesPerBitmapWord;
inline constexpr size_t kGranulesPerPage = kPageBytes / kGranuleBytes;
inline constexpr PoolIndex kPoolCount = GH_POOL_COUNT;
inline constexpr uint32_t kOldAge = 3;

// One page's part of a bitmap.
using PageBits = std::array<uint64_t, kWordsPerPage>;

struct Pool {
  size_t slot_size;
  size_t slot_count;
  uint64_t reciprocal;   // 2^32 / slot_size, rounded up: exact for offsets within a page
  PageBits slot_starts;  // the bits of a full page

  constexpr size_t SlotIndex(size_t offset) const { return offset * reciprocal >> 32; }
};

inline constexpr std::array<Pool, kPoolCount> kPools = [] {
  std::array<Pool, kPoolCount> pools{};
  size_t size = GH_MIN_SLOT_SIZE;
  for (Pool& pool : pools) {
    pool = {size, kPageBytes / size, (uint64_t{1} << 32) / size + 1, {}};
    for (size_t slot = 0; slot < pool.slot_count; ++slot) {
      const size_t granule = slot * size / kGranuleBytes;
      pool.slot_starts[granule / 64] |= uint64_t{1} << granule % 64;
    }
    size *= 2;
  }
  return pools;
}();

// The smallest pool that fits, or the largest.
constexpr PoolIndex PoolFor(size_t bytes) {
  PoolIndex pool = 0;
  while (pool + 1 < kPoolCount && kPools[pool].slot_size < bytes) ++pool;
  return pool;
}

// Where the slot that starts in this granule lies within its page. In every pool, slots start at
// multiples of the smallest size.
constexpr size_t SlotOffset(size_t granule) {
  const auto rounded_up = static_cast<uint32_t>(granule * kGranuleBytes + GH_MIN_SLOT_SIZE - 1);
  return rounded_up / GH_MIN_SLOT_SIZE * GH_MIN_SLOT_SIZE;
}

constexpr PageBits operator&(PageBits left, const PageBits& right) {
  for (size_t i = 0; i < kWordsPerPage; ++i) left[i] &= right[i];
  return left;
}

constexpr PageBits operator|(PageBits left, const PageBits& right) {
  for (size_t i = 0; i < kWordsPerPage; ++i) left[i] |= right[i];
  return left;
}

constexpr PageBits Without(PageBits left, const PageBits& right) {
  for (size_t i = 0; i < kWordsPerPage; ++i) left[i] &= ~right[i];
  return left;
}

constexpr bool Any(const PageBits& bits) {
  uint64_t any = 0;
  for (uint64_t word : bits) any |= word;
  return any != 0;
}

constexpr size_t Count(const PageBits& bits) {
  size_t count = 0;
  for (uint64_t word : bits) count += static_cast<size_t>(std::popcount(word));
  return count;
}

// The first granule from `from` on whose bit is set, or kGranulesPerPage.
constexpr size_t NextGranule(const PageBits& bits, size_t from) {
  size_t index = from / 64;
  if (index >= kWordsPerPage) return kGranulesPerPage;
  uint64_t word = bits[index] & ~uint64_t{0} << from % 64;
  while (word == 0) {
    if (++index == kWordsPerPage) return kGranulesPerPage;
    word = bits[index];
  }
  return index * 64 + static_cast<size_t>(std::countr_zero(word));
}

// Calls visit(address) for each slot whose bit is set, in ascending order.
template <typename Visit>
void ForEachSlot(uintptr_t page_address, const PageBits& bits, Visit&& visit) {
  for (size_t index = 0; index < kWordsPerPage; ++index) {
    for (uint64_t word = bits[index]; word != 0; word &= word - 1) {
      visit(page_address + SlotOffset(index * 64 + static_cast<size_t>(std::countr_zero(word))));
    }
  }
}

// The same in descending order, until `visit` returns false.
template <typename Visit>
void ForEachSlotDescending(uintptr_t page_address, const PageBits& bits, Visit&& visit) {
  for (size_t index = kWordsPerPage; index-- > 0;) {
    for (uint64_t word = bits[index]; word != 0;) {
      const auto bit = static_cast<size_t>(63 - std::countl_zero(word));
      if (!visit(page_address + SlotOffset(index * 64 + bit))) return;
      word ^= uint64_t{1} << bit;
    }
  }
}

}  // namespace ghostheap

// Side bitmaps. Each spans the whole heap and lies apart from the others, so that a collection
// dirties only those that it changes, and never an object's page.
#pragma once

#include <cstdint>

#include "runtime/heap/geometry.h"
#include "runtime/heap/page_set.h"

namespace ghostheap {

// A view, cheap to copy into a hot loop.
class Bitmap {
 public:
  Bitmap() = default;
  Bitmap(uintptr_t storage, uintptr_t heap_address)
      : biased_(storage - heap_address / kBytesPerBitmapWord * sizeof(uint64_t)),
        pages_(reinterpret_cast<PageBits*>(storage)) {}

  static uint64_t BitOf(gh_value object) { return uint64_t{1} << object / kGranuleBytes % 64; }

  uint64_t& WordOf(gh_value object) const {
    return *reinterpret_cast<uint64_t*>(biased_ + object / kBytesPerBitmapWord * sizeof(uint64_t));
  }

  bool Test(gh_value object) const {
    return (WordOf(object) >> object / kGranuleBytes % 64 & 1) != 0;
  }
  void Set(gh_value object) const { WordOf(object) |= BitOf(object); }
  void Clear(gh_value object) const { WordOf(object) &= ~BitOf(object); }

  const PageBits& operator[](PageIndex page) const { return pages_[page]; }

  // Writes only what differs, so that a forked child keeps sharing unchanged bitmaps.
  void Store(PageIndex page, const PageBits& bits) const {
    if (pages_[page] != bits) pages_[page] = bits;
  }

  uintptr_t biased_address() const { return biased_; }

 private:
  uintptr_t biased_ = 0;
  PageBits* pages_ = nullptr;
};

// A bitmap that is empty for most pages. It knows the pages that may have bits.
class SparseBitmap {
 public:
  SparseBitmap() = default;
  SparseBitmap(uintptr_t storage, uintptr_t heap_address)
      : bits_(storage, heap_address), heap_address_(heap_address) {}

  bool Test(gh_value object) const { return bits_.Test(object); }
  void Clear(gh_value object) { bits_.Clear(object); }

  void Set(gh_value object) {
    uint64_t& word = bits_.WordOf(object);
    if (word == 0) pages_.Insert(static_cast<PageIndex>((object - heap_address_) / kPageBytes));
    word |= Bitmap::BitOf(object);
  }

  // Does not touch the bitmap's memory for a page without bits.
  const PageBits& operator[](PageIndex page) const {
    return pages_.Contains(page) ? bits_[page] : kNoBits;
  }

  void ClearSlots(PageIndex page, const PageBits& slots) {
    if (!pages_.Contains(page)) return;
    bits_.Store(page, Without(bits_[page], slots));
    if (!Any(bits_[page])) pages_.Erase(page);
  }

  void ClearPage(PageIndex page) {
    if (pages_.Contains(page)) bits_.Store(page, kNoBits);
    pages_.Erase(page);
  }

  void ClearAll() {
    for (PageIndex page : pages_) ClearPage(page);
  }

  const PageSet& pages() const { return pages_; }
  Bitmap view() const { return bits_; }

 private:
  static constexpr PageBits kNoBits{};

  Bitmap bits_;
  uintptr_t heap_address_ = 0;
  PageSet pages_;
};

}  // namespace ghostheap

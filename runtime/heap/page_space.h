// The one reserved range that all pages come from.
//
// The range is accessible up to a frontier that only rises. Below it, a page is taken, in the tomb
// (empty, but still in memory) or released to the OS. The lowest page is always taken first, which
// keeps the heap dense and lets runs of pages be released with one call.
#pragma once

#include <bit>
#include <optional>

#include "runtime/heap/geometry.h"
#include "runtime/heap/page_set.h"
#include "runtime/os/memory.h"

namespace ghostheap {

// A copy of the accessible range's bounds, for hot loops.
struct AddressRange {
  uintptr_t begin;
  size_t bytes;

  bool Contains(uintptr_t address) const { return address - begin < bytes; }

  // One comparison tests both: the rotation makes a misaligned word huge.
  bool ContainsAligned(gh_value word) const { return std::rotr(word - begin, 3) < bytes / 8; }
};

class PageSpace {
 public:
  [[nodiscard]] bool Reserve(size_t bytes);
  void UseHugePages(bool wanted);

  // Nothing if the range is used up or the OS refuses.
  std::optional<PageIndex> Take();
  void Entomb(PageIndex page) { tomb_.Insert(page); }

  // Releases up to `count` tomb pages, highest first. False if the OS refuses.
  bool ReleaseTomb(size_t count);

  [[nodiscard]] bool Protect(uintptr_t address, size_t bytes);

  // Lifting one range can need a new mapping, which the OS may refuse. Then this lifts all
  // protection from the heap, which needs none, and returns false.
  bool Unprotect(uintptr_t address, size_t bytes);

  uintptr_t AddressOf(PageIndex page) const { return range_.begin + size_t{page} * kPageBytes; }
  PageIndex PageOf(uintptr_t address) const {
    return static_cast<PageIndex>((address - range_.begin) / kPageBytes);
  }

  AddressRange range() const { return range_; }
  size_t reserved_bytes() const { return reserved_bytes_; }
  const PageSet& tomb() const { return tomb_; }
  uint64_t total_allocated_pages() const { return total_allocated_pages_; }
  uint64_t total_freed_pages() const { return total_freed_pages_; }
  uint64_t resident_pages() const { return total_allocated_pages_ - total_freed_pages_; }

 private:
  bool RaiseFrontier();

  AddressRange range_{};
  size_t reserved_bytes_ = 0;
  os::Mapping mapping_;
  PageSet tomb_;
  PageSet released_;
  uint64_t total_allocated_pages_ = 0;
  uint64_t total_freed_pages_ = 0;
};

}  // namespace ghostheap

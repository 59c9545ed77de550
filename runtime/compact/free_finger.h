// The finger of a two-finger compaction that goes up through one pool's free slots.
#pragma once

#include <vector>

#include "runtime/heap/heap.h"

namespace ghostheap {

class FreeFinger {
 public:
  // It goes through `pages` in order, then through new ones while fewer than `page_limit` are used.
  FreeFinger(Heap& heap, PoolIndex pool, std::vector<PageIndex> pages, size_t page_limit)
      : heap_(heap), pool_(pool), pages_(std::move(pages)), page_limit_(page_limit) {}

  // The next free slot within the first `page_count` pages, which must be swept; else GH_NULL.
  gh_value Peek(size_t page_count) {
    while (granule_ == kGranulesPerPage) {
      if (entered_ >= page_count) return GH_NULL;
      Enter(pages_[entered_++]);
    }
    return entered_ <= page_count ? page_address_ + SlotOffset(granule_) : GH_NULL;
  }

  // Call after a Peek that found a slot.
  void Advance() { granule_ = NextGranule(free_, granule_ + 1); }

  // Takes the next free slot, from a new page if need be. GH_NULL if there is none to be had.
  gh_value TakeGrowing() {
    if (Peek(pages_.size()) == GH_NULL && !Grow()) return GH_NULL;
    const gh_value slot = Peek(pages_.size());
    Advance();
    return slot;
  }

  const std::vector<PageIndex>& pages() const { return pages_; }

  // The finger is in the last of these.
  size_t entered_pages() const { return entered_; }

 private:
  void Enter(PageIndex page) {
    page_address_ = heap_.space().AddressOf(page);
    free_ = Without(kPools[pool_].slot_starts, heap_.bits().live[page]);
    granule_ = NextGranule(free_, 0);
  }

  bool Grow() {
    const auto page = heap_.in_use().size() < page_limit_ ? heap_.AddPage(pool_) : std::nullopt;
    if (page) pages_.push_back(*page);
    return page.has_value();
  }

  Heap& heap_;
  PoolIndex pool_;
  std::vector<PageIndex> pages_;
  size_t page_limit_;
  size_t entered_ = 0;
  uintptr_t page_address_ = 0;
  PageBits free_{};
  size_t granule_ = kGranulesPerPage;
};

}  // namespace ghostheap

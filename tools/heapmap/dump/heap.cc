#include "tools/heapmap/dump/heap.h"

#include <algorithm>

namespace ghostheap::heapmap {

Names::Names() {
  labels.NumberOf("");
  pinners.NumberOf({});
  pinners.NumberOf({"unknown", "not told by the dump"});
}

size_t Page::CountObjects() const {
  return slots.size() - static_cast<size_t>(std::ranges::count_if(slots, &Slot::free));
}

size_t Page::CountPinned() const {
  return static_cast<size_t>(std::ranges::count_if(slots, &Slot::pinned));
}

Slot* Heap::SlotAt(uint64_t address) {
  const auto found = pages.find(address - address % page_size);
  if (found == pages.end() || address < found->second.first_slot) return nullptr;
  Page& page = found->second;
  const uint64_t offset = address - page.first_slot;
  const uint64_t index = offset / page.slot_size;
  return offset % page.slot_size == 0 && index < page.slots.size() ? &page.slots[index] : nullptr;
}

Census TakeCensus(const Heap& heap) {
  Census census;
  for (const auto& [address, page] : heap.pages) {
    const size_t objects = page.CountObjects();
    const size_t pinned = page.CountPinned();
    ++census.pages;
    census.full_pages += objects == page.slots.size();
    census.empty_pages += objects == 0;
    census.pinned_pages += pinned > 0;
    census.pinned += pinned;
    census.movable += objects - pinned;
    census.free += page.slots.size() - objects;
  }
  census.partly_filled_pages = census.pages - census.full_pages - census.empty_pages;
  return census;
}

}  // namespace ghostheap::heapmap

#pragma once

#include <vector>

#include "tools/verify/core/host.h"
#include "tools/verify/hosts/cruby/internals.h"

namespace ghostheap::verify {

// Where CRuby's slots are.
class PageMap {
 public:
  struct Page {
    Range slots;
    size_t stride;
  };

  // Finishes a collection that is under way, because its sweep may unmap pages.
  void Survey();

  const Page* PageOf(Word word) const;  // null unless the word is the start of a slot
  SlotState StateOf(Word word) const;

  const std::vector<Page>& pages() const { return pages_; }
  Range extent() const { return extent_; }
  size_t slot_count() const { return slot_count_; }

 private:
  std::vector<Page> pages_;  // by address
  Range extent_;
  size_t slot_count_ = 0;
  std::pair<size_t, size_t> collections_and_pages_;
};

}  // namespace ghostheap::verify

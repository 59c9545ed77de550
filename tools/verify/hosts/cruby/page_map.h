#pragma once

#include <array>
#include <vector>

#include "tools/verify/hosts/cruby/objects.h"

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

  Range SlotAround(Word address) const;  // empty if there is none
  SlotState StateOf(Word word) const;

  const std::vector<Page>& pages() const { return pages_; }
  Range extent() const { return extent_; }

 private:
  // Changes whenever the set of pages in use does.
  using Generation = std::array<size_t, 2>;
  Generation CurrentGeneration() const;

  const Word pages_in_use_ = rb_id2sym(rb_intern("heap_eden_pages"));
  std::vector<Page> pages_;  // by address
  Range extent_;
  Generation generation_ = {};
};

}  // namespace ghostheap::verify

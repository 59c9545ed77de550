#include "tools/verify/hosts/cruby/page_map.h"

#include <algorithm>

namespace ghostheap::verify {
namespace {

std::pair<size_t, size_t> CountCollectionsAndPages() {
  static const VALUE key = ID2SYM(rb_intern("total_allocated_pages"));
  return {rb_gc_count(), rb_gc_stat(key)};
}

}  // namespace

void PageMap::Survey() {
  if (CountCollectionsAndPages() == collections_and_pages_) return;
  pages_.clear();
  rb_objspace_each_objects(
      [](void* begin, void* end, size_t stride, void* context) {
        static_cast<std::vector<Page>*>(context)->push_back({{ToWord(begin), ToWord(end)}, stride});
        return 0;
      },
      &pages_);
  std::ranges::sort(pages_, {}, [](const Page& page) { return page.slots.begin; });
  extent_ = {pages_.front().slots.begin, pages_.back().slots.end};
  slot_count_ = 0;
  for (const Page& page : pages_) slot_count_ += page.slots.size() / page.stride;
  collections_and_pages_ = CountCollectionsAndPages();
}

const PageMap::Page* PageMap::PageOf(Word word) const {
  if (!extent_.Contains(word) || word % kWordSize != 0) return nullptr;
  const Page& page =
      *std::ranges::upper_bound(pages_, word, {}, [](const Page& p) { return p.slots.end; });
  return page.slots.Contains(word) && (word - page.slots.begin) % page.stride == 0 ? &page
                                                                                   : nullptr;
}

SlotState PageMap::StateOf(Word word) const {
  if (PageOf(word) == nullptr) return SlotState::kNotASlot;
  switch (RB_BUILTIN_TYPE(word)) {
    case RUBY_T_NONE:
    case RUBY_T_MOVED:
      return SlotState::kFree;
    case RUBY_T_ZOMBIE:  // Its dfree or finalizer is still to come, and may clear the word.
      return SlotState::kNotASlot;
    default:
      return SlotState::kObject;
  }
}

}  // namespace ghostheap::verify

#include "tools/verify/hosts/cruby/page_map.h"

#include <algorithm>

namespace ghostheap::verify {

// Between collections pages only come into use, be they new or emptied earlier.
PageMap::Generation PageMap::CurrentGeneration() const {
  return {rb_gc_count(), rb_gc_stat(pages_in_use_)};
}

void PageMap::Survey() {
  if (CurrentGeneration() == generation_) return;
  pages_.clear();
  rb_objspace_each_objects(
      [](Word begin, Word end, size_t stride, void* context) {
        static_cast<std::vector<Page>*>(context)->push_back({{begin, end}, stride});
        return 0;
      },
      &pages_);
  std::ranges::sort(pages_, {}, [](const Page& page) { return page.slots.begin; });
  extent_ = {pages_.front().slots.begin, pages_.back().slots.end};
  generation_ = CurrentGeneration();
}

Range PageMap::SlotAround(Word address) const {
  if (!extent_.Contains(address)) return {};
  const Page& page =
      *std::ranges::upper_bound(pages_, address, {}, [](const Page& p) { return p.slots.end; });
  if (!page.slots.Contains(address)) return {};
  const Word begin = address - (address - page.slots.begin) % page.stride;
  return {begin, begin + page.stride};
}

SlotState PageMap::StateOf(Word word) const {
  if (IsImmediate(word) || SlotAround(word).begin != word) return SlotState::kNotASlot;
  switch (TypeOfSlot(word)) {
    case BuiltinType::kNone:
    case BuiltinType::kMoved:
      return SlotState::kFree;
    case BuiltinType::kZombie:  // Its dfree or finalizer is still to come, and may clear the word.
      return SlotState::kNotASlot;
    default:
      return SlotState::kObject;
  }
}

}  // namespace ghostheap::verify

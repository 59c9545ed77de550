#include "tools/heapmap/model/pins.h"

#include <algorithm>

namespace ghostheap::heapmap {
namespace {

// For each pinner, the share of the distinct objects that it refers to which are pinned. It is 1
// for a type whose dmark pins, and low for one that only happens to refer to a pinned object.
std::vector<double> PinnedShares(Heap& heap, size_t pinner_count) {
  std::vector<double> pinned(pinner_count), all(pinner_count);
  for (const Hold& hold : heap.holds) {
    const Slot* slot = heap.SlotAt(hold.target);
    if (slot == nullptr || slot->free()) continue;
    all[hold.pinner] += 1;
    pinned[hold.pinner] += slot->pinned() ? 1 : 0;
  }
  for (size_t i = 0; i < pinner_count; ++i) pinned[i] /= std::max(all[i], 1.0);
  return pinned;
}

}  // namespace

void AttributePins(Heap& heap, const Names& names) {
  std::ranges::sort(heap.holds);
  heap.holds.erase(std::unique(heap.holds.begin(), heap.holds.end()), heap.holds.end());

  const std::vector<Pinner>& pinners = names.pinners.values();
  std::vector<double> claim = PinnedShares(heap, pinners.size());
  // A root outranks any type: while it pins an object, changing the type gains nothing.
  for (size_t i = 0; i < pinners.size(); ++i) claim[i] += pinners[i].kind == "root" ? 1 : 0;

  for (const Hold& hold : heap.holds) {
    Slot* slot = heap.SlotAt(hold.target);
    if (slot != nullptr && slot->pinned() && claim[hold.pinner] > claim[slot->pinner]) {
      slot->pinner = hold.pinner;
    }
  }
}

void EstimatePins(Heap& heap, const Names& names) {
  for (const Hold& hold : heap.holds) {
    const std::string& kind = names.pinners[hold.pinner].kind;
    if (kind != "root" && kind != "wrapped type") continue;
    Slot* slot = heap.SlotAt(hold.target);
    if (slot != nullptr && !slot->free()) slot->pinner = kUnknownPinner;
  }
  AttributePins(heap, names);
}

void CopyPins(const Heap& after, Heap& before) {
  for (const auto& [address, page] : after.pages) {
    for (size_t i = 0; i < page.slots.size(); ++i) {
      if (!page.slots[i].pinned()) continue;
      Slot* earlier = before.SlotAt(page.first_slot + i * page.slot_size);
      if (earlier != nullptr && earlier->label == page.slots[i].label) *earlier = page.slots[i];
    }
  }
}

}  // namespace ghostheap::heapmap

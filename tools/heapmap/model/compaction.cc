#include "tools/heapmap/model/compaction.h"

#include <algorithm>
#include <map>
#include <tuple>

namespace ghostheap::heapmap {
namespace {

using Pool = std::vector<const Page*>;

std::map<uint32_t, Pool> PoolsBySlotSize(const Heap& heap) {
  std::map<uint32_t, Pool> pools;
  for (const auto& [address, page] : heap.pages) pools[page.slot_size].push_back(&page);
  return pools;
}

void CompactPool(Pool pool, Heap& result) {
  std::stable_partition(pool.begin(), pool.end(),
                        [](const Page* page) { return page->CountPinned() > 0; });
  std::vector<Slot> movable;
  for (const Page* page : pool) {
    for (const Slot slot : page->slots) {
      if (!slot.free() && !slot.pinned()) movable.push_back(slot);
    }
  }
  auto next = movable.begin();
  for (const Page* original : pool) {
    if (next == movable.end() && original->CountPinned() == 0) return;
    Page page = *original;
    for (Slot& slot : page.slots) {
      if (!slot.pinned()) slot = next == movable.end() ? Slot() : *next++;
    }
    result.pages.emplace(page.first_slot - page.first_slot % result.page_size, std::move(page));
  }
}

// How many pages the pool's objects would fill if none were pinned.
size_t FewestPages(const Pool& pool) {
  size_t objects = 0, slots = 0;
  for (const Page* page : pool) {
    objects += page->CountObjects();
    slots += page->slots.size();
  }
  return slots == 0 ? 0 : (objects * pool.size() + slots - 1) / slots;
}

void AddPoolCosts(const Pool& pool, std::map<uint32_t, PinnerCost>& costs) {
  size_t pinned_pages = 0;
  std::map<uint32_t, size_t> pages_alone;
  for (const Page* page : pool) {
    std::map<uint32_t, size_t> objects;
    for (const Slot slot : page->slots) {
      if (slot.pinned()) ++objects[slot.pinner];
    }
    for (const auto& [pinner, count] : objects) {
      costs[pinner].objects += count;
      ++costs[pinner].pages;
    }
    pinned_pages += !objects.empty();
    if (objects.size() == 1) ++pages_alone[objects.begin()->first];
  }
  const size_t surplus = pinned_pages - std::min(pinned_pages, FewestPages(pool));
  for (const auto& [pinner, count] : pages_alone) {
    costs[pinner].pages_alone += count;
    costs[pinner].pages_freed += std::min(count, surplus);
  }
}

}  // namespace

Heap PredictCompaction(const Heap& heap) {
  Heap result;
  result.page_size = heap.page_size;
  for (auto& [slot_size, pool] : PoolsBySlotSize(heap)) CompactPool(std::move(pool), result);
  return result;
}

std::vector<PinnerCost> RankPinners(const Heap& heap) {
  std::map<uint32_t, PinnerCost> costs;
  for (const auto& [slot_size, pool] : PoolsBySlotSize(heap)) AddPoolCosts(pool, costs);
  std::vector<PinnerCost> ranking;
  for (auto& [pinner, cost] : costs) {
    cost.pinner = pinner;
    ranking.push_back(cost);
  }
  std::ranges::stable_sort(ranking, std::greater(), [](const PinnerCost& cost) {
    return std::tie(cost.pages, cost.pages_freed, cost.objects);
  });
  return ranking;
}

}  // namespace ghostheap::heapmap

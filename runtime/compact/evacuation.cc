#include "runtime/compact/evacuation.h"

#include <algorithm>

#include "runtime/base/hooks.h"

namespace ghostheap {

bool Evacuation::Compact(bool toward_empty, bool double_heap) {
  for (PoolIndex pool = 0; pool < kPoolCount; ++pool) {
    std::vector<PageIndex> pages = OrderPages(pool, toward_empty, double_heap);
    const size_t count = pages.size();
    rows_.push_back({FreeFinger(heap_, pool, std::move(pages), page_limit_), count});
  }
  read_barrier_.StartCompaction();
  for (Row& row : rows_) MoveWhileSweeping(row);
  SweepRest();
  read_barrier_.Lower();

  if (!read_barrier_.failed()) {
    MoveBetweenPools();
    for (Row& row : rows_) MoveUntilFingersMeet(row);
  }
  heap_.bits().revisit.ClearAll();
  return !read_barrier_.failed();
}

// Pages with pins come first, since they stay in use whatever happens. The others keep their order
// of address, so that the emptied ones are neighbours.
std::vector<PageIndex> Evacuation::OrderPages(PoolIndex pool, bool toward_empty, bool double_heap) {
  std::vector<PageIndex> pages;
  for (PageIndex page : heap_.pool(pool).pages) {
    if (!heap_.withheld().Contains(page)) pages.push_back(page);
  }
  const size_t extra = double_heap ? pages.size() : 0;
  for (size_t i = 0; i < extra && heap_.in_use().size() < page_limit_; ++i) {
    if (const auto page = heap_.AddPage(pool)) pages.push_back(*page);
  }
  const Bitmaps& bits = heap_.bits();
  if (toward_empty) {
    std::ranges::stable_sort(pages, {}, [&](PageIndex page) { return Count(bits.marked[page]); });
  } else {
    std::stable_partition(pages.begin(), pages.end(),
                          [&](PageIndex page) { return Any(bits.pinned[page]); });
  }
  return pages;
}

void Evacuation::Sweep(PageIndex page) {
  if (!heap_.unswept().Contains(page)) return;
  if (sweeper_.WouldCallOut(page)) read_barrier_.Raise();
  sweeper_.SweepPage(page);
  if (rows_.empty() || !layouts_.any_resizable() || heap_.withheld().Contains(page)) return;
  heap_.ForEachFetched(page, Movable(page), [&](gh_value object) {
    if (WantedPool(object) != heap_.PoolIndexOf(page)) heap_.bits().revisit.Set(object);
  });
}

void Evacuation::SweepRest() {
  for (PageIndex page : heap_.unswept()) Sweep(page);
}

void Evacuation::MoveWhileSweeping(Row& row) {
  const std::vector<PageIndex>& pages = row.free.pages();
  size_t swept = 0;  // pages at the row's start
  size_t room = 0;   // their free slots ahead of the finger
  for (; row.unvisited > swept; --row.unvisited) {
    const PageIndex source = pages[row.unvisited - 1];
    if (Any(heap_.bits().pinned[source]) || read_barrier_.NearMappingLimit()) return;
    Sweep(source);
    const PageBits objects = Movable(source);
    const size_t count = Count(objects);
    for (; room < count && swept + 1 < row.unvisited; ++swept) {
      Sweep(pages[swept]);
      room += heap_.PoolOf(source).slot_count - Count(heap_.bits().live[pages[swept]]);
    }
    if (room < count || read_barrier_.failed()) return;

    room -= count;
    mover_.MoveAll(source, objects, row.free, swept);
    if (count != 0) read_barrier_.NoteVacated(source);
  }
}

void Evacuation::MoveBetweenPools() {
  const SparseBitmap& misfits = heap_.bits().revisit;
  for (PageIndex page : misfits.pages()) {
    heap_.ForEach(page, misfits[page], [&](gh_value object) {
      mover_.Consider(object);
      if (const gh_value slot = rows_[WantedPool(object)].free.TakeGrowing())
        mover_.Move(object, slot);
    });
  }
}

void Evacuation::MoveUntilFingersMeet(Row& row) {
  for (bool met = false; !met && row.unvisited > 0; --row.unvisited) {
    const PageIndex source = row.free.pages()[row.unvisited - 1];
    const Bitmaps& bits = heap_.bits();
    const PageBits objects = Without(heap_.Objects(source), bits.revisit[source]);
    ForEachSlotDescending(heap_.space().AddressOf(source), objects, [&](gh_value object) {
      const gh_value slot = row.free.Peek(row.unvisited);
      met = slot == GH_NULL || (row.free.entered_pages() == row.unvisited && slot > object);
      if (met) return false;
      mover_.Consider(object);
      if (bits.pinned.Test(object)) return true;
      mover_.Move(object, slot);
      row.free.Advance();
      return true;
    });
  }
}

bool Evacuation::MoveAllToFreshPages(bool resize) {
  std::vector<FreeFinger> fingers;
  fingers.reserve(kPoolCount);
  for (PoolIndex pool = 0; pool < kPoolCount; ++pool) {
    fingers.emplace_back(heap_, pool, std::vector<PageIndex>(), page_limit_);
  }
  bool complete = true;
  for (PageIndex page : PageSet(heap_.in_use())) {
    heap_.ForEachFetched(page, heap_.Objects(page), [&](gh_value object) {
      mover_.Consider(object);
      if (!complete || heap_.bits().pinned.Test(object)) return;
      const PoolIndex pool = resize ? WantedPool(object) : heap_.PoolIndexOf(page);
      const gh_value slot = fingers[pool].TakeGrowing();
      complete = slot != GH_NULL;
      if (complete) mover_.Move(object, slot);
    });
  }
  return complete;
}

// Leaves out the objects that will change pools.
PageBits Evacuation::Movable(PageIndex page) const {
  return Without(heap_.Objects(page), heap_.bits().pinned[page] | heap_.bits().revisit[page]);
}

inline PoolIndex Evacuation::WantedPool(gh_value object) const {
  const Layout& layout = layouts_.Of(object);
  if (layout.wanted_size == nullptr) return heap_.PoolIndexOf(heap_.space().PageOf(object));
  const CallbackScope scope("a layout's wanted_size callback", object);
  return PoolFor(layout.wanted_size(object));
}

}  // namespace ghostheap

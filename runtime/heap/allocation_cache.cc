#include "runtime/heap/allocation_cache.h"

#include <algorithm>

namespace ghostheap {

void AllocationCache::AllowInline(bool allowed) {
  Flush();
  runs_ = allowed ? inline_runs_ : private_runs_.data();
}

bool AllocationCache::AdvanceRun(PoolIndex pool) {
  Cursor& cursor = cursors_[pool];
  if (!cursor.has_page) return false;
  const size_t first = NextGranule(cursor.free, cursor.granule);
  if (first == kGranulesPerPage) return false;
  cursor.granule = NextGranule(cursor.occupied, first);

  const uintptr_t page = heap_.space().AddressOf(cursor.page);
  const size_t slots_end = kPools[pool].slot_count * kPools[pool].slot_size;
  runs_[pool] = {page + SlotOffset(first), page + std::min(SlotOffset(cursor.granule), slots_end)};
  return true;
}

bool AllocationCache::TakePage(PoolIndex pool, size_t page_limit) {
  Flush(pool);
  PageSet& available = heap_.pool(pool).available;
  auto page = available.First();
  if (!page && heap_.in_use().size() < page_limit) page = heap_.AddPage(pool);
  if (!page) return false;
  available.Erase(*page);

  const Bitmap& live = heap_.bits().live;
  const PageBits& all = kPools[pool].slot_starts;
  cursors_[pool] = {true, *page, 0, Without(all, live[*page]), live[*page]};
  live.Store(*page, all);
  heap_.SetCached(*page, true);
  return AdvanceRun(pool);
}

void AllocationCache::Flush(PoolIndex pool) {
  Cursor& cursor = cursors_[pool];
  if (!cursor.has_page) return;
  cursor.has_page = false;
  heap_.SetCached(cursor.page, false);

  // Runs are handed out in order, so the free slots from the run's next one up are unused.
  const size_t first_unused =
      (runs_[pool].next - heap_.space().AddressOf(cursor.page)) / kGranuleBytes;
  PageBits& unused = cursor.free;
  std::fill_n(unused.begin(), first_unused / 64, 0);
  unused[first_unused / 64] &= ~uint64_t{0} << first_unused % 64;
  runs_[pool] = {};

  const size_t before = heap_.CensusOf(cursor.page).live;
  heap_.bits().live.Store(cursor.page, Without(kPools[pool].slot_starts, unused));
  heap_.Recount(cursor.page);
  const size_t allocated = heap_.CensusOf(cursor.page).live - before;
  heap_.pool(pool).total_objects += allocated;
  totals_.objects += allocated;
  totals_.bytes += allocated * kPools[pool].slot_size;
}

bool AllocationCache::IsUnused(gh_value slot) const {
  const PageIndex page = heap_.space().PageOf(slot);
  const PoolIndex pool = heap_.PoolIndexOf(page);
  const Cursor& cursor = cursors_[pool];
  return cursor.has_page && cursor.page == page && slot >= runs_[pool].next &&
         (cursor.free[slot % kPageBytes / kBytesPerBitmapWord] & Bitmap::BitOf(slot)) != 0;
}

void AllocationCache::Flush() {
  for (PoolIndex pool = 0; pool < kPoolCount; ++pool) Flush(pool);
}

}  // namespace ghostheap

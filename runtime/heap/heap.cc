#include "runtime/heap/heap.h"

namespace ghostheap {
namespace {

// Keeps one object's bits in the different bitmaps from competing for one cache set.
constexpr size_t kBitmapStagger = 5 * 64;

// Taking a page costs about as much as allocating this share of its slots.
constexpr size_t kLeastFreeShare = 64;

}  // namespace

bool Heap::Reserve(size_t bytes) {
  const size_t stride = bytes / kPageBytes * sizeof(PageBits) + kBitmapStagger;
  if (!space_.Reserve(bytes)) return false;
  if (!bitmap_memory_.Map(stride * Bitmaps::kCount, os::Access::kReadWrite)) return false;
  // Where huge pages are the system's default, each bitmap would cost one at its first bit.
  os::AdviseHugePages(bitmap_memory_.address(), stride * Bitmaps::kCount, false);

  // The table never moves, so a slot's size can be asked while another mutator adds a page.
  pages_.reserve(bytes / kPageBytes);

  uintptr_t storage = bitmap_memory_.address() - stride;
  for (Bitmap* bitmap : bits_.dense()) *bitmap = {storage += stride, space_.range().begin};
  for (SparseBitmap* bitmap : bits_.sparse()) *bitmap = {storage += stride, space_.range().begin};
  return true;
}

std::optional<PageIndex> Heap::AddPage(PoolIndex pool) {
  const bool from_tomb = !space_.tomb().empty();
  const auto page = space_.Take();
  if (!page) return std::nullopt;
  if (*page >= pages_.size()) pages_.resize(*page + 1);
  if (!from_tomb || pages_[*page].pool != pool) ++pools_[pool].total_allocated_pages;
  pages_[*page].pool = pool;
  pools_[pool].pages.Insert(*page);
  in_use_.Insert(*page);
  return page;
}

Census Heap::CountObjects(PageIndex page) const {
  Census census{.live = Count(bits_.live[page])};
  if (census.live == 0 || !Any(bits_.age_high[page])) return census;
  const PageBits old = bits_.Old(page);
  census.old = Count(old);
  if (bits_.unprotected.pages().Contains(page)) {
    census.old_unprotected = Count(old & bits_.unprotected[page]);
  }
  return census;
}

void Heap::Recount(PageIndex page) {
  const Census census = CountObjects(page);
  SetCensus(page, census);
  young_.Assign(page, census.live > census.old);
  if (census.live == 0) return Retire(page);

  const size_t slots = PoolOf(page).slot_count;
  const bool available = slots - census.live >= slots / kLeastFreeShare &&
                         !withheld_.Contains(page) && !shared_.Contains(page);
  pools_[PoolIndexOf(page)].available.Assign(page, available);
}

void Heap::SetCensus(PageIndex page, const Census& census) {
  Page& entry = pages_[page];
  Census& total = pools_[entry.pool].census;
  total.live += census.live - entry.live;
  total.old += census.old - entry.old;
  total.old_unprotected += census.old_unprotected - entry.old_unprotected;
  entry.live = static_cast<uint16_t>(census.live);
  entry.old = static_cast<uint16_t>(census.old);
  entry.old_unprotected = static_cast<uint16_t>(census.old_unprotected);
}

Census Heap::CensusOf(PageIndex page) const {
  return {pages_[page].live, pages_[page].old, pages_[page].old_unprotected};
}

void Heap::Retire(PageIndex page) {
  PoolState& pool = pools_[PoolIndexOf(page)];
  pool.pages.Erase(page);
  pool.available.Erase(page);
  in_use_.Erase(page);
  shared_.Erase(page);
  if (!withheld_.Contains(page)) space_.Entomb(page);
}

void Heap::Unprotect(gh_value object) {
  if (bits_.unprotected.Test(object)) return;
  bits_.unprotected.Set(object);
  if (!bits_.IsOld(object)) return;
  const PageIndex page = space_.PageOf(object);
  Census census = CensusOf(page);
  ++census.old_unprotected;
  SetCensus(page, census);
}

void Heap::Tenure(gh_value object) {
  bits_.age_low.Set(object);
  bits_.age_high.Set(object);
  bits_.marked.Set(object);
  bits_.remembered.Set(object);
  const PageIndex page = space_.PageOf(object);
  Census census = CensusOf(page);
  ++census.old;
  census.old_unprotected +=
      bits_.unprotected.pages().Contains(page) && bits_.unprotected.Test(object) ? 1 : 0;
  SetCensus(page, census);
}

size_t Heap::YoungSurvivorBytes() const {
  size_t bytes = 0;
  for (PageIndex page : young_) {
    if (!Any(bits_.marked[page])) continue;
    bytes += Count(Without(bits_.marked[page], bits_.Old(page))) * PoolOf(page).slot_size;
  }
  return bytes;
}

void Heap::TenureSurvivors() {
  for (PageIndex page : young_) {
    bits_.age_low.Store(page, bits_.marked[page]);
    bits_.age_high.Store(page, bits_.marked[page]);
  }
  bits_.remembered.ClearAll();
}

void Heap::FreeSlots(PageIndex page, const PageBits& slots) {
  for (Bitmap* bitmap : bits_.dense()) bitmap->Store(page, Without((*bitmap)[page], slots));
  for (SparseBitmap* bitmap : bits_.sparse()) bitmap->ClearSlots(page, slots);
}

void Heap::FreeSlot(gh_value slot) {
  for (Bitmap* bitmap : bits_.dense()) bitmap->Clear(slot);
  for (SparseBitmap* bitmap : bits_.sparse()) {
    if (bitmap->Test(slot)) bitmap->Clear(slot);
  }
}

void Heap::AwaitSweep(const PageSet& pages) {
  unswept_ = pages;
  for (PoolState& pool : pools_) pool.available.Subtract(unswept_);
}

void Heap::StopWithholding(PageIndex page) {
  withheld_.Erase(page);
  if (!unswept_.Contains(page)) Recount(page);
}

void Heap::AvoidSharedPages() {
  shared_ = in_use_;
  for (PoolState& pool : pools_) pool.available.Clear();
}

void Heap::StopAvoidingSharedPages() {
  for (PageIndex page : shared_) {
    shared_.Erase(page);
    if (!unswept_.Contains(page)) Recount(page);
  }
}

PageBits Heap::Objects(PageIndex page) const {
  const Bitmap& present = unswept_.Contains(page) ? bits_.marked : bits_.live;
  return Without(present[page], bits_.forwarded[page]);
}

gh_value Heap::SlotContaining(uintptr_t address) const {
  if (!space_.range().Contains(address)) return GH_NULL;
  const PageIndex page = space_.PageOf(address);
  if (page >= pages_.size() || pages_[page].pool == kPoolCount) return GH_NULL;
  const Pool& pool = PoolOf(page);
  const size_t slot = pool.SlotIndex(address % kPageBytes);
  return slot < pool.slot_count ? space_.AddressOf(page) + slot * pool.slot_size : GH_NULL;
}

gh_value Heap::SlotFrom(uintptr_t address, uintptr_t end) const {
  while (const auto page = in_use_.FirstFrom(space_.PageOf(address))) {
    const uintptr_t begin = space_.AddressOf(*page);
    const Pool& pool = PoolOf(*page);
    const size_t offset = std::max(address, begin) - begin;
    const size_t index = offset == 0 ? 0 : pool.SlotIndex(offset - 1) + 1;
    if (begin >= end) break;
    if (index < pool.slot_count) return begin + index * pool.slot_size;
    address = begin + kPageBytes;
  }
  return GH_NULL;
}

Census Heap::Total() const {
  Census total;
  for (const PoolState& pool : pools_) {
    total.live += pool.census.live;
    total.old += pool.census.old;
    total.old_unprotected += pool.census.old_unprotected;
  }
  return total;
}

size_t Heap::LiveBytes() const {
  size_t bytes = 0;
  for (PoolIndex i = 0; i < kPoolCount; ++i) bytes += pools_[i].census.live * kPools[i].slot_size;
  return bytes;
}

size_t Heap::OldBytes() const {
  size_t bytes = 0;
  for (PoolIndex i = 0; i < kPoolCount; ++i) bytes += pools_[i].census.old * kPools[i].slot_size;
  return bytes;
}

}  // namespace ghostheap

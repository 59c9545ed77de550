// The pages in use, and all that the collector knows about their slots.
//
// Invariants, which the consistency verifier checks:
//   contained   every bitmap but `live` has bits only for live slots
//   sticky      outside a major marking, each old object is marked
//   counted     a swept page's counts follow from its bitmaps, and `young` has it if it must
#pragma once

#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "runtime/heap/bitmap.h"
#include "runtime/heap/geometry.h"
#include "runtime/heap/page_set.h"
#include "runtime/heap/page_space.h"
#include "runtime/os/memory.h"

namespace ghostheap {

struct Bitmaps {
  static constexpr size_t kCount = 11;

  Bitmap live;  // allocated and not yet swept
  Bitmap marked;
  Bitmap age_low;  // the two bits of the age, which each sweep raises up to kOldAge
  Bitmap age_high;
  SparseBitmap remembered;   // old, and may refer to a young object
  SparseBitmap unprotected;  // its stores use no barrier
  SparseBitmap needs_free;
  SparseBitmap has_id;
  SparseBitmap pinned;     // by the latest compacting collection
  SparseBitmap revisit;    // to be rescanned while marking; to change pools while compacting
  SparseBitmap forwarded;  // while compacting: vacated, with the new address in word 1

  PageBits Old(PageIndex page) const { return age_low[page] & age_high[page]; }
  bool IsOld(gh_value object) const { return age_low.Test(object) && age_high.Test(object); }
  uint32_t Age(gh_value object) const {
    return (age_high.Test(object) ? 2U : 0U) + (age_low.Test(object) ? 1U : 0U);
  }

  std::array<Bitmap*, 4> dense() { return {&live, &marked, &age_low, &age_high}; }
  std::array<SparseBitmap*, 7> sparse() {
    return {&remembered, &unprotected, &needs_free, &has_id, &pinned, &revisit, &forwarded};
  }
};

// Counts of objects as of each page's latest Recount.
struct Census {
  size_t live = 0;
  size_t old = 0;
  size_t old_unprotected = 0;

  bool operator==(const Census&) const = default;
};

struct PoolState {
  PageSet pages;
  PageSet available;  // swept, and worth allocating in
  Census census;
  uint64_t total_allocated_pages = 0;
  uint64_t total_objects = 0;  // allocated in it, or moved to it from another
};

class Heap {
 public:
  [[nodiscard]] bool Reserve(size_t bytes);

  // An empty page, now in use.
  std::optional<PageIndex> AddPage(PoolIndex pool);

  // Brings the counts and sets up to date with a swept page's bitmaps. An empty page leaves use.
  void Recount(PageIndex page);
  Census CountObjects(PageIndex page) const;

  // Exempts the object from the write barrier.
  void Unprotect(gh_value object);

  // Makes a young object old at once, and remembers it in case its children are young.
  void Tenure(gh_value object);

  // Between a marking and its sweep: the bytes of marked young objects, and making them all old.
  size_t YoungSurvivorBytes() const;
  void TenureSurvivors();

  // Clears the slots' bits in every bitmap.
  void FreeSlots(PageIndex page, const PageBits& slots);
  void FreeSlot(gh_value slot);

  // From now until each is swept, the unmarked objects of these pages are garbage.
  void AwaitSweep(const PageSet& pages);
  void NoteSwept(PageIndex page) { unswept_.Erase(page); }

  // Nothing is allocated in a withheld page, and it stays out of the tomb when it empties.
  void Withhold(PageIndex page) { withheld_.Insert(page); }
  void StopWithholding(PageIndex page);

  // A forked child would copy a whole shared page to fill its holes, so it takes fresh pages
  // until it runs short or compacts.
  void AvoidSharedPages();
  void StopAvoidingSharedPages();

  // Whether the word is the address of an allocated slot. Garbage counts until it is swept, and so
  // does all of a page that the allocator holds.
  bool IsAllocated(gh_value word) const {
    return space_.range().ContainsAligned(word) && bits_.live.Test(word) &&
           word % kPageBytes % GH_MIN_SLOT_SIZE == 0;
  }
  bool IsGarbage(gh_value object) const {
    return !bits_.marked.Test(object) && unswept_.Contains(space_.PageOf(object));
  }
  bool IsLive(gh_value word) const { return IsAllocated(word) && !IsGarbage(word); }

  // A page's objects, without garbage and vacated slots.
  PageBits Objects(PageIndex page) const;

  // The slot around the address, in a page that is or was in use; else GH_NULL.
  gh_value SlotContaining(uintptr_t address) const;

  // The first slot of a page in use that starts at or after `address`, and before `end`; else
  // GH_NULL.
  gh_value SlotFrom(uintptr_t address, uintptr_t end) const;

  // While an allocation cache holds a page, all its slots have live bits.
  void SetCached(PageIndex page, bool is_cached) { pages_[page].is_cached = is_cached; }
  bool IsCached(PageIndex page) const { return pages_[page].is_cached; }

  template <typename Visit>
  void ForEach(PageIndex page, const PageBits& slots, Visit&& visit) const {
    ForEachSlot(space_.AddressOf(page), slots, visit);
  }

  // The same for a `visit` that reads the objects, which are prefetched.
  template <typename Visit>
  void ForEachFetched(PageIndex page, const PageBits& slots, Visit&& visit) const {
    constexpr size_t kDistance = 16;
    std::array<gh_value, kDistance> queue{};
    size_t count = 0;
    ForEach(page, slots, [&](gh_value object) {
      __builtin_prefetch(reinterpret_cast<const void*>(object));
      __builtin_prefetch(reinterpret_cast<const void*>(object + GH_MIN_SLOT_SIZE - 1));
      const gh_value due = std::exchange(queue[count % kDistance], object);
      if (count++ >= kDistance) visit(due);
    });
    for (size_t i = count - std::min(count, kDistance); i < count; ++i) visit(queue[i % kDistance]);
  }

  PoolIndex PoolIndexOf(PageIndex page) const { return pages_[page].pool; }
  const Pool& PoolOf(PageIndex page) const { return kPools[PoolIndexOf(page)]; }
  size_t SlotSize(gh_value object) const { return PoolOf(space_.PageOf(object)).slot_size; }
  Census CensusOf(PageIndex page) const;

  Census Total() const;
  size_t LiveBytes() const;
  size_t OldBytes() const;

  Bitmaps& bits() { return bits_; }
  const Bitmaps& bits() const { return bits_; }
  PageSpace& space() { return space_; }
  const PageSpace& space() const { return space_; }
  PoolState& pool(PoolIndex index) { return pools_[index]; }
  const PoolState& pool(PoolIndex index) const { return pools_[index]; }
  const PageSet& in_use() const { return in_use_; }
  const PageSet& young() const { return young_; }
  const PageSet& unswept() const { return unswept_; }
  const PageSet& withheld() const { return withheld_; }

 private:
  struct Page {
    PoolIndex pool = kPoolCount;  // kept when the page leaves use; kPoolCount before its first
    bool is_cached = false;
    uint16_t live = 0;
    uint16_t old = 0;
    uint16_t old_unprotected = 0;
  };

  void SetCensus(PageIndex page, const Census& census);
  void Retire(PageIndex page);

  PageSpace space_;
  Bitmaps bits_;
  os::Mapping bitmap_memory_;
  std::vector<Page> pages_;
  std::array<PoolState, kPoolCount> pools_;
  PageSet in_use_;
  PageSet young_;  // may hold an object that is not old
  PageSet unswept_;
  PageSet withheld_;
  PageSet shared_;  // with the parent process
};

}  // namespace ghostheap

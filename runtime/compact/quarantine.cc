#include "runtime/compact/quarantine.h"

#include <algorithm>

#include "runtime/base/hooks.h"
#include "runtime/object/forwarding.h"

namespace ghostheap {
namespace {

// Each protected range costs the process a mapping.
constexpr size_t kMostRangesPerRound = 4096;

constexpr size_t kOsPagesPerPage = kPageBytes / os::kPageBytes;

// A bit for the page of the OS that has this address.
uint32_t OsPageOf(uintptr_t address) { return 1U << address % kPageBytes / os::kPageBytes; }

uint32_t OccupiedOsPages(const Heap& heap, PageIndex page) {
  const size_t last_byte = heap.PoolOf(page).slot_size - 1;
  uint32_t occupied = 0;
  heap.ForEach(page, heap.Objects(page), [&](gh_value object) {
    occupied |= OsPageOf(object) | OsPageOf(object + last_byte);
  });
  return occupied;
}

}  // namespace

void Quarantine::Admit(const PageSet& pages) {
  std::erase_if(order_, [&](PageIndex page) { return pages.Contains(page); });
  // Pages of earlier rounds stay until the quarantine holds this many.
  const size_t most_pages = settings_.quarantine_bytes / kPageBytes;
  ReleaseOldest(most_pages - std::min(most_pages, pages.size()));
  for (PageIndex page : pages) {
    order_.push_back(page);
    heap_.Withhold(page);
    RecordMoves(page);
  }
  if (hooks.tool().exposed_slot != nullptr) {
    for (PageIndex page : pages) ShowExposedSlots(page);
  }
  if (!pages.empty() && os::WatchFaults(this)) Protect(pages);
}

// Also gives each vacated slot its word 1 back, for the accesses that the tool lets through.
void Quarantine::RecordMoves(PageIndex page) {
  const Pool& pool = heap_.PoolOf(page);
  std::vector<gh_value>& destinations = destinations_[page];
  destinations.resize(pool.slot_count);
  heap_.ForEach(page, heap_.bits().forwarded[page], [&](gh_value slot) {
    const gh_value destination = ForwardingWord(slot);
    destinations[pool.SlotIndex(slot % kPageBytes)] = destination;
    ForwardingWord(slot) = ForwardingWord(destination);
  });
}

// A slot that reaches into a free page of the OS may be protected there since an earlier round.
void Quarantine::ShowExposedSlots(PageIndex page) {
  const uint32_t occupied = OccupiedOsPages(heap_, page);
  if (occupied == 0) return;
  const Pool& pool = heap_.PoolOf(page);
  PageSpace& space = heap_.space();
  if (!space.Unprotect(space.AddressOf(page), kPageBytes)) return;
  const gh_tool& tool = hooks.tool();
  const std::vector<gh_value>& destinations = destinations_.at(page);
  for (size_t index = 0; index < pool.slot_count; ++index) {
    const gh_value slot = space.AddressOf(page) + index * pool.slot_size;
    const bool is_vacant = !heap_.IsLive(slot) || heap_.bits().forwarded.Test(slot);
    if (!is_vacant || (OsPageOf(slot) & occupied) == 0) continue;
    tool.exposed_slot(slot, destinations[index], tool.context);
  }
}

// A range that the OS refuses to protect is still kept out of use.
void Quarantine::Protect(const PageSet& pages) {
  std::vector<AddressRange> ranges;
  for (PageIndex page : pages) {
    const uint32_t occupied = OccupiedOsPages(heap_, page);
    for (size_t i = 0; i < kOsPagesPerPage; ++i) {
      if ((occupied >> i & 1) != 0) continue;
      const uintptr_t address = heap_.space().AddressOf(page) + i * os::kPageBytes;
      if (ranges.empty() || ranges.back().begin + ranges.back().bytes != address) {
        ranges.push_back({address, 0});
      }
      ranges.back().bytes += os::kPageBytes;
    }
  }
  ranges.resize(std::min(ranges.size(), kMostRangesPerRound));
  for (const AddressRange& range : ranges) {
    if (!heap_.space().Protect(range.begin, range.bytes)) return;
  }
}

void Quarantine::ReleaseOldest(size_t keep) {
  PageSet released;
  for (; order_.size() > keep; order_.pop_front()) released.Insert(order_.front());
  released.ForEachRun([&](PageIndex first, PageIndex count) {
    heap_.space().Unprotect(heap_.space().AddressOf(first), count * kPageBytes);
  });
  for (PageIndex page : released) {
    destinations_.erase(page);
    heap_.StopWithholding(page);
  }
  if (order_.empty()) os::UnwatchFaults(this);
}

gh_value Quarantine::MovedTo(gh_value slot) const {
  // The object may have moved again in each later round.
  for (size_t hop = 0; hop <= order_.size(); ++hop) {
    if (slot == GH_NULL || heap_.SlotContaining(slot) != slot) break;
    if (heap_.IsLive(slot)) return hop == 0 ? GH_NULL : slot;
    const PageIndex page = heap_.space().PageOf(slot);
    const auto entry = destinations_.find(page);
    if (entry == destinations_.end()) break;
    slot = entry->second[heap_.PoolOf(page).SlotIndex(slot % kPageBytes)];
  }
  return GH_NULL;
}

bool Quarantine::HandleFault(uintptr_t address, void* ucontext) {
  PageSpace& space = heap_.space();
  if (!space.range().Contains(address) || !heap_.withheld().Contains(space.PageOf(address))) {
    return false;
  }
  const gh_value slot = heap_.SlotContaining(address);
  const gh_stale_access access{address, slot, MovedTo(slot), ucontext};
  const gh_tool& tool = hooks.tool();
  if (tool.stale_access == nullptr || !tool.stale_access(&access, tool.context)) return false;
  space.Unprotect(address - address % os::kPageBytes, os::kPageBytes);
  return true;
}

}  // namespace ghostheap

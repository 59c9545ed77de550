#include "runtime/policy/pacer.h"

#include <algorithm>
#include <utility>

namespace ghostheap {
namespace {

// A minor collection should mark no more than this fraction of what was allocated for it.
constexpr uint64_t kAllocationPerMinorWork = 16;

// A cautious figure for the marker's speed, in bytes of small objects.
constexpr uint64_t kMarkedBytesPerMicrosecond = 4 << 10;

// An incremental marking ends before the heap has grown by this fraction.
constexpr uint64_t kMarkingPerAllocation = 16;

constexpr size_t kCyclesToRelease = 16;

// The least growth of the old generation, in nurseries of the least size.
constexpr uint64_t kLeastOldNurseries = 4;
constexpr uint64_t kLeastOldUnprotectedLimit = 10'000;

// The malloc limits grow while they are what causes collections, and shrink slowly otherwise.
uint64_t AdaptedPercent(uint64_t percent, bool exceeded, uint64_t most) {
  return exceeded ? std::min(percent * 7 / 5, most) : std::max<uint64_t>(percent * 49 / 50, 100);
}

}  // namespace

void Pacer::StartCycle(bool major, uint64_t allocated) {
  next_step_at_ = allocated;
  malloc_percent_ = AdaptedPercent(malloc_percent_, MallocLimitReached(), 200);
  if (major) {
    const bool exceeded = malloc_account_.old_increase() > oldmalloc_limit();
    oldmalloc_percent_ = AdaptedPercent(oldmalloc_percent_, exceeded, 800);
  }
  malloc_account_.StartCycle(major);
}

void Pacer::EndMarking(uint64_t allocated) {
  nursery_used_ = allocated - std::exchange(nursery_start_, allocated);
}

void Pacer::EndCycle(const CycleOutcome& outcome) {
  live_bytes_ = heap_.LiveBytes();
  if (outcome.major) {
    lasting_bytes_ = std::min(major_old_bytes_, heap_.OldBytes());
    major_old_bytes_ = heap_.OldBytes();
    major_census_ = heap_.Total();
    return;
  }
  minor_work_bytes_ = std::max(outcome.young_survivor_bytes, minor_work_bytes_ * 7 / 8);
  rescanned_bytes_ = outcome.rescanned_objects * GH_MIN_SLOT_SIZE;
}

void Pacer::EndMarkingStep(size_t work, uint64_t allocated) {
  next_step_at_ = allocated + work * GH_MIN_SLOT_SIZE / kMarkingPerAllocation;
}

const char* Pacer::MajorReason() const {
  if (settings_.generational == 0) return "nofree";
  const Census census = heap_.Total();
  if (heap_.OldBytes() > OldBytesLimit()) return "oldgen";
  if (census.old_unprotected > old_unprotected_limit()) return "shady";
  if (malloc_account_.old_increase() > oldmalloc_limit()) return "oldmalloc";
  return nullptr;
}

// The heap gets its full growth only over memory that has lasted, since a peak that is about to die
// would otherwise be multiplied. The young generation takes its share of that growth.
uint64_t Pacer::OldBytesLimit() const {
  const uint64_t young =
      live_bytes_ - std::min<uint64_t>(live_bytes_, heap_.OldBytes()) + NurseryBytes();
  const uint64_t full = Grown(lasting_bytes_) - std::min(young, Grown(lasting_bytes_));
  const uint64_t cautious = major_old_bytes_ + (Grown(major_old_bytes_) - major_old_bytes_) / 4;
  const uint64_t limit =
      std::max({full, cautious, major_old_bytes_ + kLeastOldNurseries * settings_.nursery_bytes});
  if (settings_.heap_limit == 0) return limit;
  // Leaves a third of the room for the nursery, and for allocation during the marking.
  const uint64_t room = settings_.heap_limit - std::min(settings_.heap_limit, major_old_bytes_);
  return std::min(limit, major_old_bytes_ + room * 2 / 3);
}

uint64_t Pacer::old_objects_limit() const { return OldBytesLimit() / GH_MIN_SLOT_SIZE; }

uint64_t Pacer::old_unprotected_limit() const {
  // Scaled with the whole heap, so that a few of them cannot keep a large one in major collections.
  return std::max(
      {2 * major_census_.old_unprotected, major_census_.live / 8, kLeastOldUnprotectedLimit});
}

uint64_t Pacer::NurseryBytes() const {
  uint64_t bytes = Grown(live_bytes_) - live_bytes_;
  if (settings_.generational != 0) {
    // A larger nursery gives objects time to die, but all of it may have to be marked in one pause.
    bytes = std::min(minor_work_bytes_ * kAllocationPerMinorWork, NurseryWithinBudget());
    // Rescanning costs the same however small the nursery is.
    bytes = std::max(bytes, 2 * rescanned_bytes_);
  }
  if (settings_.heap_limit != 0) {
    bytes =
        std::min(bytes, (settings_.heap_limit - std::min(settings_.heap_limit, live_bytes_)) / 2);
  }
  return std::max(bytes, settings_.nursery_bytes);
}

uint64_t Pacer::BytesUntilCollection(uint64_t allocated) const {
  const uint64_t nursery = NurseryBytes();
  return nursery - std::min(nursery, allocated - nursery_start_);
}

bool Pacer::CollectionDue(uint64_t allocated) const {
  if (heap_.in_use().size() * kPageBytes < settings_.initial_bytes) return false;
  if (BytesUntilCollection(allocated) == 0) return true;
  // The heap does not grow while it owes a major collection.
  return heap_.space().tomb().empty() && settings_.generational != 0 &&
         settings_.automatic_major != 0 && allocated - nursery_start_ >= settings_.nursery_bytes &&
         heap_.OldBytes() > OldBytesLimit();
}

size_t Pacer::PageLimit() const {
  return settings_.heap_limit == 0 ? SIZE_MAX : settings_.heap_limit / kPageBytes;
}

size_t Pacer::SparePagesWanted() const {
  const uint64_t promotion =
      OldBytesLimit() - std::min<uint64_t>(OldBytesLimit(), heap_.OldBytes());
  const size_t needed = (2 * NurseryBytes() + promotion) / kPageBytes;
  // The rest goes a little at a time, since a page costs far more to get back than to keep.
  const size_t spare = heap_.space().tomb().size();
  return std::max(needed, spare - spare / kCyclesToRelease);
}

uint64_t Pacer::NurseryWithinBudget() const {
  return std::max(settings_.pause_budget_us * kMarkedBytesPerMicrosecond, settings_.nursery_bytes);
}

// A structure that takes a few nurseries to build and then dies should die young. One that keeps
// growing will be old anyway.
bool Pacer::DecideTenuring(bool major, size_t survivor_bytes) {
  const bool many = survivor_bytes > NurseryWithinBudget() / 2;
  const bool most = survivor_bytes >= (survivors_left_young_ + nursery_used_) * 3 / 4;
  if (!many || !most) {
    heavy_minors_ = 0;
  } else if (!major) {
    ++heavy_minors_;
  }
  const bool tenure = settings_.early_tenuring != 0 && heavy_minors_ >= kOldAge;
  survivors_left_young_ = tenure ? 0 : survivor_bytes;
  return tenure;
}

}  // namespace ghostheap

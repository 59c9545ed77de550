#include "tools/verify/references/schedule.h"

#include <bit>
#include <ctime>

namespace ghostheap::verify {
namespace {

constexpr uint64_t kVisitsAlwaysGlanced = 300;
constexpr size_t kMaxPlaces = 1 << 16;

// What a snapshot costs before it has marked anything.
constexpr size_t kSlotsPerSnapshot = 20'000;

struct Allowance {
  size_t slots;
  int percent_of_cpu_time;
};
constexpr Allowance kNovelAllowance = {1'500'000, 25};
constexpr Allowance kRoutineAllowance = {600'000, 10};

}  // namespace

std::chrono::microseconds ProcessCpuTime() {
  return std::chrono::microseconds(std::clock() * (1'000'000 / CLOCKS_PER_SEC));
}

Urgency Schedule::Visit(uint64_t place) {
  ++all_visits_;
  if (visits_.size() >= kMaxPlaces && !visits_.contains(place)) place = 0;
  if (std::has_single_bit(++visits_[place])) return Urgency::kRoutine;
  return all_visits_ <= kVisitsAlwaysGlanced ? Urgency::kIfNovel : Urgency::kNone;
}

bool Schedule::CanAfford(bool is_novel) const {
  const Allowance& allowance = is_novel ? kNovelAllowance : kRoutineAllowance;
  return slots_spent_ < allowance.slots ||
         cpu_time_spent_ * 100 < ProcessCpuTime() * allowance.percent_of_cpu_time;
}

void Schedule::Spend(size_t slots, std::chrono::microseconds cpu_time) {
  slots_spent_ += kSlotsPerSnapshot + slots;
  cpu_time_spent_ += cpu_time;
}

}  // namespace ghostheap::verify

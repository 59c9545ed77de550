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

// By Sight. The first two are a net for what a glance does not cover.
constexpr std::array<Allowance, 4> kAllowances = {{{0, 3}, {0, 6}, {400'000, 15}, {800'000, 30}}};

// Before that, a share of the time would be decided by noise.
constexpr std::chrono::milliseconds kShortRun(250);

}  // namespace

std::chrono::microseconds ProcessCpuTime() {
  return std::chrono::microseconds(std::clock() * (1'000'000 / CLOCKS_PER_SEC));
}

Urgency Schedule::Visit(uint64_t place) {
  ++all_visits_;
  if (visits_.size() >= kMaxPlaces && !visits_.contains(place)) place = 0;
  const uint64_t visits = ++visits_[place];
  if (std::has_single_bit(visits)) return visits == 1 ? Urgency::kFirstVisit : Urgency::kRepeat;
  return all_visits_ <= kVisitsAlwaysGlanced ? Urgency::kIfNovel : Urgency::kNone;
}

bool Schedule::Allows(Urgency urgency, Sight sight) const {
  if (urgency == Urgency::kNow) return true;
  const bool is_novel = sight == Sight::kNovel;
  if (urgency == Urgency::kNowIfNovel) return is_novel;
  if (urgency == Urgency::kIfNovel && !is_novel) return false;
  const auto level = static_cast<size_t>(sight);
  if ((is_novel || urgency == Urgency::kFirstVisit) &&
      slots_spent_[level] < kAllowances[level].slots) {
    return true;
  }
  const std::chrono::microseconds run_time = ProcessCpuTime();
  return run_time > kShortRun && (cpu_time_spent_ + last_cpu_time_) * 100 <
                                     run_time * kAllowances[level].percent_of_cpu_time;
}

void Schedule::Spend(Sight sight, size_t slots, std::chrono::microseconds cpu_time) {
  slots_spent_[static_cast<size_t>(sight)] += kSlotsPerSnapshot + slots;
  cpu_time_spent_ += cpu_time;
  last_cpu_time_ = cpu_time;
}

}  // namespace ghostheap::verify

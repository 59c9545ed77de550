#include "tools/verify/checks/references/schedule.h"

#include <ctime>

namespace ghostheap::verify {
namespace {

constexpr uint64_t kVisitsAlwaysGlanced = 300;
constexpr size_t kMaxPlaces = 1 << 16;

// What a snapshot costs before it has marked anything.
constexpr size_t kSlotsPerSnapshot = 20'000;

// A slot costs a close look about a fiftieth of what it costs a pass.
constexpr size_t kCloseLookSlots = 20'000'000;

struct Allowance {
  size_t slots;
  int percent_of_cpu_time;
};

// By Sight. The first two are a net for what a glance does not cover. A pass costs about half as
// much again as is measured: after a fork the program faults on each page that it writes.
constexpr std::array<Allowance, 5> kAllowances = {
    {{0, 2}, {0, 4}, {0, 7}, {400'000, 10}, {800'000, 20}}};

// Before that, a share of the time would be decided by noise.
constexpr std::chrono::milliseconds kShortRun(250);

int64_t SlotsOfPass(size_t slots) { return static_cast<int64_t>(kSlotsPerSnapshot + slots); }

}  // namespace

std::chrono::microseconds ProcessCpuTime() {
  return std::chrono::microseconds(std::clock() * (1'000'000 / CLOCKS_PER_SEC));
}

Urgency Schedule::Visit(uint64_t place) {
  ++all_visits_;
  if (visits_.size() >= kMaxPlaces && !visits_.contains(place)) place = 0;
  const uint64_t visits = ++visits_[place];
  const bool is_power_of_two = (visits & (visits - 1)) == 0;
  if (is_power_of_two) return visits == 1 ? Urgency::kFirstVisit : Urgency::kRepeat;
  return all_visits_ <= kVisitsAlwaysGlanced ? Urgency::kIfNovel : Urgency::kNone;
}

Funding Schedule::FundingFor(Urgency urgency, Sight sight, size_t slots) const {
  const bool is_novel = sight == Sight::kNovel;
  if (urgency == Urgency::kNow || (urgency == Urgency::kNowIfNovel && is_novel)) {
    return Funding::kUrgency;
  }
  if (!is_novel && (urgency == Urgency::kIfNovel || urgency == Urgency::kNowIfNovel)) {
    return Funding::kNone;
  }
  // A novel sight gets at least one pass, however large the heap is.
  const auto level = static_cast<size_t>(sight);
  if ((is_novel || urgency == Urgency::kFirstVisit) &&
      slots_spent_[level] + (is_novel ? 0 : slots) < kAllowances[level].slots) {
    return Funding::kAllowance;
  }
  return HasTimeFor(sight, slots) ? Funding::kTime : Funding::kNone;
}

bool Schedule::HasTimeFor(Sight sight, size_t slots) const {
  const std::chrono::microseconds run_time = ProcessCpuTime();
  const auto after_pass = cpu_time_spent_ + time_per_slot_ * SlotsOfPass(slots);
  return run_time > kShortRun &&
         after_pass * 100 < run_time * kAllowances[static_cast<size_t>(sight)].percent_of_cpu_time;
}

void Schedule::SpendOnPass(Sight sight, size_t slots, std::chrono::microseconds cpu_time) {
  slots_spent_[static_cast<size_t>(sight)] += static_cast<size_t>(SlotsOfPass(slots));
  cpu_time_spent_ += cpu_time;
  time_per_slot_ = std::chrono::nanoseconds(cpu_time) / SlotsOfPass(slots);
}

bool Schedule::AllowsCloseLook() const { return close_look_slots_ < kCloseLookSlots; }

void Schedule::SpendOnCloseLook(size_t slots, std::chrono::microseconds cpu_time) {
  close_look_slots_ += slots;
  cpu_time_spent_ += cpu_time;
}

}  // namespace ghostheap::verify

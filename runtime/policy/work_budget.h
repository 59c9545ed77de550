// How much one pause may do.
//
// A unit of work is about what marking one object costs. A budget ends when its units are spent,
// which makes small steps repeatable, or when its time is up, which covers slow callbacks and cache
// misses.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "runtime/os/clock.h"

namespace ghostheap {

class WorkBudget {
 public:
  static WorkBudget Unlimited() { return {SIZE_MAX, UINT64_MAX}; }

  static WorkBudget ForMicroseconds(uint64_t microseconds) {
    return {kLeastUnits + microseconds * kUnitsPerMicrosecond,
            os::NowNanoseconds() + microseconds * 1000};
  }

  bool Exhausted() const { return spent_ >= units_; }

  bool HalfSpent() const { return spent_ >= units_ / 2; }
  bool unlimited() const { return deadline_ == UINT64_MAX; }

  // The units to do before the next Spend.
  size_t Portion() const { return std::min(units_ - spent_, kUnitsPerClockReading); }

  void Spend(size_t units) {
    spent_ += units;
    if (spent_ < next_clock_reading_ || unlimited()) return;
    next_clock_reading_ = spent_ + kUnitsPerClockReading;
    if (os::NowNanoseconds() >= deadline_) units_ = 0;
  }

  size_t spent() const { return spent_; }

 private:
  static constexpr size_t kLeastUnits = 16;
  static constexpr size_t kUnitsPerMicrosecond = 200;
  static constexpr size_t kUnitsPerClockReading = 2048;

  WorkBudget(size_t units, uint64_t deadline) : units_(units), deadline_(deadline) {}

  size_t units_;
  uint64_t deadline_;
  size_t spent_ = 0;
  size_t next_clock_reading_ = kUnitsPerClockReading;
};

}  // namespace ghostheap

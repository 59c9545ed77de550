// What Time's files share.
#pragma once

#include <cstdint>
#include <ctime>

#include "shim/core/memory.h"

namespace ghostheap::shim {

inline constexpr long kNanosecondsPerSecond = 1'000'000'000;

struct Moment {
  static constexpr char kName[] = "time";
  enum class Zone : uint8_t { kLocal, kUtc, kFixed };

  VALUE seconds = INT2FIX(0);  // since the epoch; exact, so an Integer or a Rational
  Zone zone = Zone::kLocal;
  int offset = 0;  // east of UTC, if fixed

  void Trace(Tracer trace) { trace(seconds); }
};

// The calendar fields in the Time's zone. tm_zone is null for a fixed offset.
std::tm CalendarOf(VALUE time);
// The fraction of a second, exact.
VALUE SubsecondOf(VALUE time);
// The first `digits` decimals of that fraction, as an Integer.
VALUE SubsecondDigits(VALUE time, unsigned digits);

void InitTimeFormats();
void InitTimeMarshal();

}  // namespace ghostheap::shim

// What users can tune, by name or through the environment.
#pragma once

#include <cstdint>
#include <string_view>

#include "ghostheap/types/base.h"

namespace ghostheap {

inline constexpr uint64_t kMiB = uint64_t{1} << 20;

struct Settings {
  uint64_t generational = 1;
  uint64_t incremental = 1;
  uint64_t lazy_sweep = 1;
  uint64_t auto_compact = 0;
  uint64_t stress = 0;
  uint64_t measure_total_time = 1;
  uint64_t heap_limit = 0;
  uint64_t pause_budget_us = 2000;
  uint64_t nursery_bytes = 1 * kMiB;
  uint64_t growth_percent = 75;
  uint64_t malloc_limit = 16 * kMiB;
  uint64_t oldmalloc_limit = 16 * kMiB;
  uint64_t huge_pages = 1;
  uint64_t early_tenuring = 1;
  uint64_t automatic_major = 1;
  uint64_t initial_bytes = 0;
  uint64_t quarantine_bytes = 16 * kMiB;
  uint64_t torture = 0;
  uint64_t reserve_bytes = 65536 * kMiB;

  gh_status ReadEnvironment();
  gh_status Set(std::string_view name, uint64_t value);
  gh_status Get(std::string_view name, uint64_t& value) const;

  // Null past the last.
  static const char* Name(size_t index);
};

}  // namespace ghostheap

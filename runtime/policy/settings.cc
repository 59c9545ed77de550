#include "runtime/policy/settings.h"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <locale>
#include <optional>
#include <string>

#include "runtime/base/misuse.h"
#include "runtime/heap/geometry.h"

namespace ghostheap {
namespace {

constexpr uint64_t kMostBytes = uint64_t{1} << 44;

struct Setting {
  const char* name;
  uint64_t Settings::*member;
  uint64_t least;
  uint64_t most;
  bool zero_means_none = false;
  bool environment_only = false;

  bool Allows(uint64_t value) const {
    return (value >= least && value <= most) || (value == 0 && zero_means_none);
  }

  std::string Expected() const {
    if (most == 1) return "0 or 1";
    return (zero_means_none ? "0 or a whole number from " : "a whole number from ") +
           std::to_string(least) + " to " + std::to_string(most);
  }
};

constexpr Setting kSettings[] = {
    {"generational", &Settings::generational, 0, 1},
    {"incremental", &Settings::incremental, 0, 1},
    {"lazy_sweep", &Settings::lazy_sweep, 0, 1},
    {"auto_compact", &Settings::auto_compact, 0, 1},
    {"stress", &Settings::stress, 0, 31},
    {"measure_total_time", &Settings::measure_total_time, 0, 1},
    {"heap_limit", &Settings::heap_limit, kPoolCount* kPageBytes, kMostBytes, true},
    {"pause_budget_us", &Settings::pause_budget_us, 0, 60'000'000},
    {"nursery_bytes", &Settings::nursery_bytes, 1024, kMostBytes},
    {"growth_percent", &Settings::growth_percent, 10, 1000},
    {"malloc_limit", &Settings::malloc_limit, 1024, kMostBytes},
    {"oldmalloc_limit", &Settings::oldmalloc_limit, 1024, kMostBytes},
    {"huge_pages", &Settings::huge_pages, 0, 1},
    {"reserve_bytes", &Settings::reserve_bytes, 16 * kMiB, kMostBytes, false, true},
    {"early_tenuring", &Settings::early_tenuring, 0, 1},
    {"automatic_major", &Settings::automatic_major, 0, 1},
    {"initial_bytes", &Settings::initial_bytes, 0, kMostBytes},
    {"quarantine_bytes", &Settings::quarantine_bytes, 0, kMostBytes},
    {"torture", &Settings::torture, 0, 1},
};

const Setting* FindSetting(std::string_view name) {
  const auto* found = std::ranges::find(kSettings, name, &Setting::name);
  return found == std::end(kSettings) ? nullptr : found;
}

gh_status UnknownSetting(std::string_view name) {
  return Fail(GH_INVALID_ARGUMENT, "there is no setting named \"" + std::string(name) + '"');
}

std::string VariableFor(const Setting& setting) {
  std::string variable = std::string("GHOSTHEAP_") + setting.name;
  for (char& letter : variable) letter = std::toupper(letter, std::locale::classic());
  return variable;
}

// Decimal digits, and K, M or G for powers of 1024.
std::optional<uint64_t> ParseAmount(std::string_view text) {
  uint64_t value = 0;
  const char* end = text.data() + text.size();
  const auto [rest, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || end - rest > 1) return std::nullopt;
  if (rest == end) return value;
  const size_t suffix = std::string_view("KkMmGg").find(*rest);
  if (suffix == std::string_view::npos) return std::nullopt;
  const size_t shift = 10 * (suffix / 2 + 1);
  if (value > UINT64_MAX >> shift) return std::nullopt;
  return value << shift;
}

}  // namespace

gh_status Settings::ReadEnvironment() {
  for (const Setting& setting : kSettings) {
    const std::string variable = VariableFor(setting);
    const char* text = std::getenv(variable.c_str());
    if (text == nullptr || *text == '\0') continue;
    const auto value = ParseAmount(text);
    if (!value || !setting.Allows(*value)) {
      return Fail(GH_INVALID_ARGUMENT,
                  variable + " must be " + setting.Expected() + ", not \"" + text + '"');
    }
    this->*setting.member = *value;
  }
  return GH_OK;
}

gh_status Settings::Set(std::string_view name, uint64_t value) {
  const Setting* setting = FindSetting(name);
  if (setting == nullptr) return UnknownSetting(name);
  if (setting->environment_only) {
    return Fail(GH_WRONG_STATE,
                "the heap exists already; set " + VariableFor(*setting) + " instead");
  }
  if (!setting->Allows(value)) {
    return Fail(GH_INVALID_ARGUMENT, std::string(name) + " must be " + setting->Expected() +
                                         ", not " + std::to_string(value));
  }
  this->*setting->member = value;
  return GH_OK;
}

gh_status Settings::Get(std::string_view name, uint64_t& value) const {
  const Setting* setting = FindSetting(name);
  if (setting == nullptr) return UnknownSetting(name);
  value = this->*setting->member;
  return GH_OK;
}

const char* Settings::Name(size_t index) {
  return index < std::size(kSettings) ? kSettings[index].name : nullptr;
}

}  // namespace ghostheap

#include "shim/gc_module/parameters.h"

#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "ghostheap/heap.h"
#include "ghostheap/types/layout.h"
#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {
namespace {

// A positive number, which may end in K, M or G.
std::optional<double> NumberIn(const char* variable) {
  const char* text = std::getenv(variable);
  if (text == nullptr) return std::nullopt;
  char* rest = nullptr;
  double number = std::strtod(text, &rest);
  const size_t unit =
      *rest != '\0'
          ? std::string_view("kmg").find(absl::ascii_tolower(static_cast<unsigned char>(*rest)))
          : std::string_view::npos;
  if (unit != std::string_view::npos)
    number = std::ldexp(number, 10 * (static_cast<int>(unit) + 1));
  const bool is_whole_text = *(unit != std::string_view::npos ? rest + 1 : rest) == '\0';
  constexpr double kLargest = 0x1p48;
  if (!is_whole_text || !(number > 0 && number < kLargest)) return std::nullopt;
  if (IsTruthy(*rb_ruby_verbose_ptr())) std::fprintf(stderr, "%s=%s\n", variable, text);
  return number;
}

void Follow(const char* variable, const char* setting, double (*convert)(double)) {
  if (const std::optional<double> number = NumberIn(variable)) {
    SetByDefault(setting, static_cast<uint64_t>(std::max(convert(*number), 0.0)));
  }
}

// The pools share their pages, so only the sum counts.
void FollowInitialSlots() {
  double bytes = 0;
  for (size_t pool = 0; pool < GH_POOL_COUNT; ++pool) {
    const double slots =
        NumberIn(absl::StrCat("RUBY_GC_HEAP_", pool, "_INIT_SLOTS").c_str()).value_or(0);
    bytes += slots * static_cast<double>(size_t{GH_MIN_SLOT_SIZE} << pool);
  }
  if (bytes != 0) SetByDefault("initial_bytes", static_cast<uint64_t>(bytes));
}

}  // namespace

bool IsOn(const char* setting) {
  uint64_t value = 0;
  gh_config_get(setting, &value);
  return value != 0;
}

void SetByDefault(const char* setting, uint64_t value) {
  const char* own = std::getenv(absl::StrCat("GHOSTHEAP_", absl::AsciiStrToUpper(setting)).c_str());
  if (own == nullptr || *own == '\0') gh_config_set(setting, value);
}

void SetDefaultParameters() {
  // The module times the pauses itself.
  SetByDefault("measure_total_time", 0);
  // Ruby and its extensions store into a new object with no barrier, trusting it to stay young for
  // three collections.
  SetByDefault("early_tenuring", 0);
  // The VM's roots make each collection cost some tenths of a millisecond.
  SetByDefault("nursery_bytes", 2 * kMebibyte);
  // What the interpreter and RubyGems make as they start mostly lasts.
  SetByDefault("initial_bytes", 4 * kMebibyte);
}

void ReadRubyParameters() {
  const auto bytes = [](double number) { return number; };
  Follow("RUBY_GC_MALLOC_LIMIT", "malloc_limit", bytes);
  Follow("RUBY_GC_OLDMALLOC_LIMIT", "oldmalloc_limit", bytes);
  Follow("RUBY_GC_HEAP_FREE_SLOTS", "nursery_bytes",
         [](double slots) { return slots * GH_MIN_SLOT_SIZE; });
  Follow("RUBY_GC_HEAP_GROWTH_FACTOR", "growth_percent",
         [](double factor) { return (factor - 1) * 100; });
  FollowInitialSlots();
}

}  // namespace ghostheap::gc_module

#pragma once

#include <cstdint>

namespace ghostheap::gc_module {

inline constexpr uint64_t kMebibyte = uint64_t{1} << 20;

bool IsOn(const char* setting);

// Gives a setting this value, unless its GHOSTHEAP_ variable is set.
void SetByDefault(const char* setting, uint64_t value);

// The settings that suit Ruby.
void SetDefaultParameters();

// Follows the RUBY_GC_ variables that have a meaning here. As in Ruby, one with a bad value is
// ignored, and -w tells of those that count.
void ReadRubyParameters();

}  // namespace ghostheap::gc_module

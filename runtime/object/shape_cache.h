// Remembers which words of an object are references, by header.
//
// Most objects have no callbacks, and declared references whose places follow from the header
// alone. For them one lookup here replaces the interpretation of the layout.
#pragma once

#include <array>
#include <cstdint>

#include "runtime/object/layout_table.h"

namespace ghostheap {

class ShapeCache {
 public:
  // The header is never a reference, so its bit is free to say that the layout must be consulted.
  static constexpr uint64_t kIrregular = 1;

  // `callback_bits` is the member of Layout for the callbacks that the cache's user must make.
  ShapeCache(const LayoutTable& layouts, gh_header Layout::*callback_bits)
      : layouts_(layouts),
        callback_bits_(callback_bits),
        significant_bits_(layouts.significant_bits()) {}

  // Bit i is set if word i is a reference; or kIrregular.
  [[gnu::always_inline]] uint64_t ReferenceWords(gh_value object) {
    const gh_header header = HeaderOf(object) & significant_bits_;
    Entry& entry = entries_[header * kGoldenRatio >> (64 - kIndexBits)];
    if (entry.header != header) [[unlikely]] {
      entry = {header, Compute(object)};
    }
    return entry.words;
  }

 private:
  static constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  static constexpr size_t kIndexBits = 9;

  struct Entry {
    gh_header header = 0;
    uint64_t words = kIrregular;
  };

  [[gnu::cold]] uint64_t Compute(gh_value object) const;

  std::array<Entry, size_t{1} << kIndexBits> entries_;
  const LayoutTable& layouts_;
  gh_header Layout::*const callback_bits_;
  const gh_header significant_bits_;
};

}  // namespace ghostheap

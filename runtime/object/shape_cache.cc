#include "runtime/object/shape_cache.h"

namespace ghostheap {

uint64_t ShapeCache::Compute(gh_value object) const {
  const Layout& layout = layouts_.Of(object);
  const gh_header header = HeaderOf(object);
  if (layout.NeedsCall(header, layout.*callback_bits_)) return kIrregular;

  uint64_t words = layout.references;
  for (const gh_array_layout& array : std::span(layout.arrays, layout.array_count)) {
    if ((header & array.when_mask) != array.when_value) continue;
    if (array.indirect != 0 || (array.length_offset != 0 && array.length_mask != 0))
      return kIrregular;
    // A host's own half of the header is no part of the key.
    if ((array.length_mask << array.length_shift & ~significant_bits_) != 0) return kIrregular;
    const size_t first = array.items_offset / sizeof(gh_value);
    const size_t length = (header >> array.length_shift & array.length_mask) + array.length_fixed;
    if (length >= 64 || first + length >= 64) return kIrregular;
    words |= ((uint64_t{1} << length) - 1) << first;
  }
  return words;
}

}  // namespace ghostheap

#pragma once

// Where strings and arrays keep their contents, as far as Ruby's headers fix that for both hosts.

#include <ruby.h>

#include "tools/verify/checks/support/object_model.h"

namespace ghostheap::verify {

// The least that any version's slot has room for.
inline constexpr size_t kEmbeddedBytes = 3 * kWordSize;

inline Buffer EmbeddedBuffer(VALUE object, const void* contents, size_t size) {
  const Word begin = ToWord(contents);
  const Word slot_end = object + sizeof(RBasic) + kEmbeddedBytes;
  const size_t room = std::max(slot_end - begin, size);
  return {object, object, {begin, begin + room}, room - size, true};
}

// Includes the terminating NUL.
inline Buffer EmbeddedStringBuffer(VALUE string) {
  return EmbeddedBuffer(string, RSTRING(string)->as.embed.ary,
                        static_cast<size_t>(RSTRING_LEN(string)) + 1);
}

// For an array that does not share its elements.
inline Buffer ArrayBuffer(VALUE array) {
  const size_t size = static_cast<size_t>(RARRAY_LEN(array)) * sizeof(VALUE);
  if (RB_FL_ANY_RAW(array, RARRAY_EMBED_FLAG))
    return EmbeddedBuffer(array, RARRAY(array)->as.ary, size);
  const Word begin = ToWord(RARRAY(array)->as.heap.ptr);
  const size_t capacity = static_cast<size_t>(RARRAY(array)->as.heap.aux.capa) * sizeof(VALUE);
  return {array, array, {begin, begin + size}, capacity > size ? capacity - size : 0};
}

}  // namespace ghostheap::verify

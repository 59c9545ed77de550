// An Array keeps its elements in one of three places, all of which Ruby's inline functions read:
//
//   embedded  up to three, in place of `length`, `capacity` and `items`
//   in slot   behind `items`, in a slot of up to 640 bytes
//   buffer    in malloc memory
//
// The last two are "transient", which tells Ruby's headers that a collection may relocate the
// elements. They call rb_ary_detransient before they hand out a lasting pointer, and from then on
// the elements stay in their buffer.
#pragma once

#include "shim/core/memory.h"

namespace ghostheap::shim {

struct ArraySlot {
  RBasic basic;
  long length;
  long capacity;
  VALUE* items;
};
static_assert(offsetof(ArraySlot, items) == offsetof(RArray, as.heap.ptr));

inline constexpr VALUE kArrayEmbedded = RARRAY_EMBED_FLAG;
inline constexpr VALUE kArrayTransient = RARRAY_TRANSIENT_FLAG;
inline constexpr VALUE kArrayInSlot = FL_USER5;
// The buffer has unused room in front of the elements, and items[-1] says how much.
inline constexpr VALUE kArrayShifted = FL_USER6;

inline constexpr long kEmbeddedCapacity = RARRAY_EMBED_LEN_MAX;
inline constexpr long kInSlotCapacity = (GH_MAX_SLOT_SIZE - sizeof(ArraySlot)) / sizeof(VALUE);
inline constexpr long kMaxArrayLength = LONG_MAX / sizeof(VALUE);

extern gh_layout_id array_layout;

inline bool IsEmbeddedArray(VALUE array) { return (FlagsOf(array) & kArrayEmbedded) != 0; }

// Valid until the next call that may collect, unless the array is on the stack and unchanged.
inline VALUE* ItemsOf(VALUE array) {
  return IsEmbeddedArray(array) ? As<VALUE>(array) + 2 : As<ArraySlot>(array)->items;
}

inline long CapacityOf(VALUE array) {
  return IsEmbeddedArray(array) ? kEmbeddedCapacity : As<ArraySlot>(array)->capacity;
}

inline VALUE EmbeddedLengthFlags(long length) {
  return static_cast<VALUE>(length) << RARRAY_EMBED_LEN_SHIFT;
}

inline void SetArrayLength(VALUE array, long length) {
  if (IsEmbeddedArray(array)) {
    FlagsOf(array) = (FlagsOf(array) & ~VALUE{RARRAY_EMBED_LEN_MASK}) | EmbeddedLengthFlags(length);
  } else {
    As<ArraySlot>(array)->length = length;
  }
}

inline VALUE NewEmbeddedArray(VALUE klass, long length) {
  return NewObject(array_layout, T_ARRAY | kArrayEmbedded | EmbeddedLengthFlags(length), klass);
}

void InitArrayLayout();

// An empty array.
VALUE NewArray(VALUE klass, long capacity);

// Makes room for `length` elements in all.
void GrowArray(VALUE array, long length);

// Checks that the array may change, and that it has room for `length` elements.
inline void PrepareArray(VALUE array, long length) {
  if ((FlagsOf(array) & FL_FREEZE) != 0) [[unlikely]] {
    rb_error_frozen_object(array);
  }
  if (length > CapacityOf(array)) [[unlikely]] {
    GrowArray(array, length);
  }
}

// These take constant time, amortised.
void DropFirstItem(VALUE array);
void AddFirstItem(VALUE array, VALUE item);

// Replaces `count` elements from `start` with those of the array `replacement`.
void SpliceArray(VALUE array, long start, long count, VALUE replacement);

}  // namespace ghostheap::shim

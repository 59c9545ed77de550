// Where an Array's elements live, and how they follow it through a compaction.

#include <algorithm>
#include <cstdlib>

#include "shim/collections/array.h"

namespace ghostheap::shim {

gh_layout_id array_layout;

namespace {

constexpr VALUE kArrayPlacement =
    kArrayEmbedded | kArrayInSlot | kArrayShifted | kArrayTransient | RARRAY_EMBED_LEN_MASK;
constexpr long kSmallestBuffer = 16;

size_t BytesOfItems(long count) { return static_cast<size_t>(count) * sizeof(VALUE); }

bool HasBuffer(VALUE array) { return (FlagsOf(array) & (kArrayEmbedded | kArrayInSlot)) == 0; }

VALUE* BufferOf(VALUE array) {
  VALUE* items = As<ArraySlot>(array)->items;
  return (FlagsOf(array) & kArrayShifted) != 0 ? items - items[-1] : items;
}

VALUE* ItemsInSlot(VALUE array) { return reinterpret_cast<VALUE*>(As<ArraySlot>(array) + 1); }

void SetPlacement(VALUE array, VALUE placement, long length, long capacity, VALUE* items) {
  FlagsOf(array) = (FlagsOf(array) & ~kArrayPlacement) | placement;
  auto* slot = As<ArraySlot>(array);
  slot->length = length;
  slot->capacity = capacity;
  slot->items = items;
}

void PlaceInSlot(VALUE array, long length, size_t slot_size) {
  const auto capacity = static_cast<long>((slot_size - sizeof(ArraySlot)) / sizeof(VALUE));
  SetPlacement(array, kArrayInSlot | kArrayTransient, length, capacity, ItemsInSlot(array));
}

void MoveToBuffer(VALUE array, VALUE* buffer, long capacity) {
  const long length = RARRAY_LEN(array);
  std::copy_n(ItemsOf(array), length, buffer);
  if (HasBuffer(array)) {
    gh_free(BufferOf(array));
  } else {
    gh_object_set_needs_free(array, true);
  }
  SetPlacement(array, kArrayTransient, length, capacity, buffer);
}

// Moves the start of the elements within their buffer.
void MoveFront(VALUE array, long distance) {
  const VALUE* buffer = BufferOf(array);
  auto* slot = As<ArraySlot>(array);
  slot->items += distance;
  slot->capacity -= distance;
  FlagsOf(array) &= ~kArrayShifted;
  if (slot->items == buffer) return;
  FlagsOf(array) |= kArrayShifted;
  slot->items[-1] = static_cast<VALUE>(slot->items - buffer);
}

// Leaves as much room behind the elements, for a program that adds at both ends.
void MakeRoomInFront(VALUE array) {
  const long length = RARRAY_LEN(array);
  const long room = length / 2;
  PrepareArray(array, length + 2 * room);
  std::copy_backward(ItemsOf(array), ItemsOf(array) + length, ItemsOf(array) + room + length);
  MoveFront(array, room);
}

size_t WantedArraySize(VALUE array) {
  const long length = RARRAY_LEN(array);
  const bool fits = (FlagsOf(array) & kArrayTransient) != 0 && length <= kInSlotCapacity;
  return sizeof(ArraySlot) + (fits && length > kEmbeddedCapacity ? BytesOfItems(length) : 0);
}

// In a slot of another size, the elements come inside if they may move and there is room.
void AdaptMovedArray(VALUE array, VALUE old_slot) {
  if ((FlagsOf(array) & kArrayTransient) == 0) return;
  const long length = RARRAY_LEN(array);
  const size_t slot_size = gh_object_slot_size(array);
  if (!HasBuffer(array)) As<ArraySlot>(array)->items = ItemsInSlot(array);
  if (slot_size == gh_object_slot_size(old_slot)) return;
  const bool embed = length <= kEmbeddedCapacity;
  if (!embed && sizeof(ArraySlot) + BytesOfItems(length) > slot_size) return;

  VALUE* buffer = HasBuffer(array) ? BufferOf(array) : nullptr;
  const VALUE* items = buffer != nullptr ? ItemsOf(array) : ItemsInSlot(old_slot);
  if (embed) {
    SetPlacement(array, kArrayEmbedded | EmbeddedLengthFlags(length), 0, 0, nullptr);
  } else {
    PlaceInSlot(array, length, slot_size);
  }
  std::copy_n(items, length, ItemsOf(array));
  if (buffer == nullptr) return;
  gh_free(buffer);
  gh_object_set_needs_free(array, false);
}

}  // namespace

void InitArrayLayout() {
  constexpr uint32_t kPlace = kArrayEmbedded | kArrayInSlot;
  gh_layout layout = BuiltInLayout("ARRAY", T_ARRAY);
  layout.arrays[0] = {.when_mask = kArrayEmbedded,
                      .when_value = kArrayEmbedded,
                      .items_offset = sizeof(RBasic),
                      .length_shift = RARRAY_EMBED_LEN_SHIFT,
                      .length_mask = RARRAY_EMBED_LEN_MASK >> RARRAY_EMBED_LEN_SHIFT};
  layout.arrays[1] = {.when_mask = kPlace,
                      .when_value = kArrayInSlot,
                      .items_offset = sizeof(ArraySlot),
                      .length_offset = offsetof(ArraySlot, length),
                      .length_mask = UINT64_MAX};
  layout.arrays[2] = {.when_mask = kPlace,
                      .items_offset = offsetof(ArraySlot, items),
                      .length_offset = offsetof(ArraySlot, length),
                      .indirect = 1,
                      .length_mask = UINT64_MAX};

  layout.free = [](VALUE array) {
    if (HasBuffer(array)) gh_free(BufferOf(array));
  };
  layout.external_size = [](VALUE array) {
    return HasBuffer(array) ? BytesOfItems(CapacityOf(array)) : 0;
  };
  layout.wanted_size = WantedArraySize;
  layout.moved = AdaptMovedArray;
  array_layout = RegisterLayout(layout);
}

VALUE NewArray(VALUE klass, long capacity) {
  if (capacity < 0) rb_raise(rb_eArgError, "negative array size (or size too big)");
  if (capacity > kMaxArrayLength) rb_raise(rb_eArgError, "array size too big");
  if (capacity <= kEmbeddedCapacity) return NewEmbeddedArray(klass, 0);
  if (capacity <= kInSlotCapacity) {
    const size_t slot_size = SlotSizeFor(sizeof(ArraySlot) + BytesOfItems(capacity));
    const VALUE array = NewObject(array_layout, T_ARRAY | kArrayEmbedded, klass, slot_size);
    PlaceInSlot(array, 0, slot_size);
    return array;
  }
  const VALUE array = NewEmbeddedArray(klass, 0);
  MoveToBuffer(array, static_cast<VALUE*>(gh_malloc(BytesOfItems(capacity))), capacity);
  return array;
}

void GrowArray(VALUE array, long length) {
  if (length > kMaxArrayLength) rb_raise(rb_eIndexError, "index %ld too big", length);
  const long capacity =
      std::min(std::max({length, RARRAY_LEN(array) * 2, kSmallestBuffer}), kMaxArrayLength);
  if (!HasBuffer(array) || (FlagsOf(array) & kArrayShifted) != 0) {
    MoveToBuffer(array, static_cast<VALUE*>(gh_malloc(BytesOfItems(capacity))), capacity);
    return;
  }
  auto* slot = As<ArraySlot>(array);
  slot->items = static_cast<VALUE*>(gh_realloc(slot->items, BytesOfItems(capacity)));
  slot->capacity = capacity;
}

void DropFirstItem(VALUE array) {
  const long length = RARRAY_LEN(array) - 1;
  if (HasBuffer(array)) {
    MoveFront(array, 1);
  } else {
    std::copy_n(ItemsOf(array) + 1, length, ItemsOf(array));
  }
  SetArrayLength(array, length);
  if (length > kInSlotCapacity) WrittenMany(array);
}

void AddFirstItem(VALUE array, VALUE item) {
  const long length = RARRAY_LEN(array);
  if (length < kInSlotCapacity) {
    PrepareArray(array, length + 1);
    std::copy_backward(ItemsOf(array), ItemsOf(array) + length, ItemsOf(array) + length + 1);
  } else {
    if ((FlagsOf(array) & kArrayShifted) == 0) MakeRoomInFront(array);
    MoveFront(array, -1);
    WrittenMany(array);
  }
  SetArrayLength(array, length + 1);
  Write(array, ItemsOf(array)[0], item);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

// Callers take RARRAY_CONST_PTR for a plain read, so this must not collect.
void rb_ary_detransient(VALUE array) {
  if ((FlagsOf(array) & kArrayInSlot) != 0) {
    const long capacity = CapacityOf(array);
    auto* buffer = static_cast<VALUE*>(std::malloc(BytesOfItems(capacity)));
    if (buffer == nullptr) rb_memerror();
    gh_gc_adjust_memory_usage(static_cast<ptrdiff_t>(BytesOfItems(capacity)));
    MoveToBuffer(array, buffer, capacity);
  }
  FlagsOf(array) &= ~kArrayTransient;
}

VALUE* rb_ary_ptr_use_start(VALUE array) { return ItemsOf(array); }

// The elements stay where they are until the next collection, so there is nothing to undo.
void rb_ary_ptr_use_end(VALUE) {}

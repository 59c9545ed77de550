// Creating, reading and changing Arrays.

#include "shim/collections/array.h"

#include <algorithm>
#include <cstdarg>
#include <cstring>

#include "shim/collections/collections.h"

namespace ghostheap::shim {
namespace {

// A few barriers are cheaper than rescanning what may be a long array.
void AnnounceItems(VALUE array, const VALUE* items, long count) {
  if (count > kInSlotCapacity) {
    WrittenMany(array);
    return;
  }
  for (long i = 0; i < count; i++) Written(array, items[i]);
}

VALUE CopyOfItems(VALUE array, long start, long count) {
  const VALUE copy = NewArray(rb_cArray, count);
  rb_ary_cat(copy, ItemsOf(array) + start, count);
  return copy;
}

VALUE ConvertToArray(VALUE value) { return rb_convert_type(value, T_ARRAY, "Array", "to_ary"); }

[[noreturn]] void RaiseIndexTooSmall(long index, long length) {
  rb_raise(rb_eIndexError, "index %ld too small for array; minimum: %ld", index, -length);
}

[[gnu::noinline]] VALUE PushAfterGrowing(VALUE array, VALUE item) {
  PrepareArray(array, RARRAY_LEN(array) + 1);
  return rb_ary_push(array, item);
}

}  // namespace

void SpliceArray(VALUE array, long start, long count, VALUE replacement) {
  const long length = RARRAY_LEN(array);
  if (count < 0) rb_raise(rb_eIndexError, "negative length (%ld)", count);
  if (start < -length) RaiseIndexTooSmall(start, length);
  if (start < 0) start += length;
  if (replacement == array) replacement = rb_ary_dup(array);
  if (start > length) rb_ary_resize(array, start);
  const long tail = std::max(length - start - std::min(count, length), 0L);
  const long added = RARRAY_LEN(replacement);
  PrepareArray(array, start + added + tail);
  VALUE* items = ItemsOf(array);
  std::memmove(items + start + added, items + length - tail,
               static_cast<size_t>(tail) * sizeof(VALUE));
  std::copy_n(ItemsOf(replacement), added, items + start);
  SetArrayLength(array, start + added + tail);
  WrittenMany(array);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_ary_new() { return NewEmbeddedArray(rb_cArray, 0); }

VALUE rb_ary_new_capa(long capacity) {
  return capacity >= 0 && capacity <= kEmbeddedCapacity ? rb_ary_new()
                                                        : NewArray(rb_cArray, capacity);
}

VALUE rb_ary_tmp_new(long capacity) { return NewArray(0, capacity); }

VALUE rb_assoc_new(VALUE first, VALUE second) {
  const VALUE pair = NewEmbeddedArray(rb_cArray, 2);
  As<VALUE>(pair)[2] = first;
  As<VALUE>(pair)[3] = second;
  return pair;
}

VALUE rb_ary_new_from_values(long count, const VALUE* values) {
  if (values == nullptr) return NewArray(rb_cArray, count);
  if (count < 0 || count > kEmbeddedCapacity) {
    return rb_ary_cat(NewArray(rb_cArray, count), values, count);
  }
  const VALUE array = NewEmbeddedArray(rb_cArray, count);
  for (long i = 0; i < kEmbeddedCapacity; i++) {
    if (i < count) As<VALUE>(array)[2 + i] = values[i];
  }
  return array;
}

VALUE(rb_ary_new_from_args)(long count, ...) {
  va_list values;
  va_start(values, count);
  VALUE array;
  if (count == 2) {
    const VALUE first = va_arg(values, VALUE);
    array = rb_assoc_new(first, va_arg(values, VALUE));
  } else {
    array = rb_ary_new_capa(count);
    for (long i = 0; i < count; i++) rb_ary_push(array, va_arg(values, VALUE));
  }
  va_end(values);
  return array;
}

void rb_mem_clear(VALUE* values, long count) { std::fill_n(values, count, Qnil); }

void rb_ary_modify(VALUE array) {
  PrepareArray(array, 0);
  WrittenMany(array);
}

VALUE rb_ary_freeze(VALUE array) { return rb_obj_freeze(array); }

VALUE rb_ary_entry(VALUE array, long index) {
  const long length = RARRAY_LEN(array);
  if (index < 0) index += length;
  return index >= 0 && index < length ? ItemsOf(array)[index] : Qnil;
}

void rb_ary_store(VALUE array, long index, VALUE item) {
  const long length = RARRAY_LEN(array);
  if (index < -length) RaiseIndexTooSmall(index, length);
  if (index >= kMaxArrayLength) rb_raise(rb_eIndexError, "index %ld too big", index);
  if (index < 0) index += length;
  PrepareArray(array, index + 1);
  if (index >= length) {
    std::fill(ItemsOf(array) + length, ItemsOf(array) + index, Qnil);
    SetArrayLength(array, index + 1);
  }
  Write(array, ItemsOf(array)[index], item);
}

VALUE rb_ary_push(VALUE array, VALUE item) {
  const long length = RARRAY_LEN(array);
  if (length == CapacityOf(array) || (FlagsOf(array) & FL_FREEZE) != 0) [[unlikely]] {
    return PushAfterGrowing(array, item);
  }
  ItemsOf(array)[length] = item;
  SetArrayLength(array, length + 1);
  Written(array, item);
  return array;
}

VALUE rb_ary_cat(VALUE array, const VALUE* items, long count) {
  const long length = RARRAY_LEN(array);
  const bool own = items >= ItemsOf(array) && items < ItemsOf(array) + length;
  const long own_start = own ? items - ItemsOf(array) : 0;
  PrepareArray(array, length + count);
  std::copy_n(own ? ItemsOf(array) + own_start : items, count, ItemsOf(array) + length);
  SetArrayLength(array, length + count);
  AnnounceItems(array, ItemsOf(array) + length, count);
  return array;
}

VALUE rb_ary_concat(VALUE array, VALUE other) {
  other = ConvertToArray(other);
  if (RARRAY_LEN(other) == 0) return array;
  PrepareArray(array, RARRAY_LEN(array) + RARRAY_LEN(other));
  return rb_ary_cat(array, ItemsOf(other), RARRAY_LEN(other));
}

VALUE rb_ary_plus(VALUE left, VALUE right) {
  right = ConvertToArray(right);
  const VALUE sum = rb_ary_new_capa(RARRAY_LEN(left) + RARRAY_LEN(right));
  return rb_ary_concat(rb_ary_concat(sum, left), right);
}

VALUE rb_ary_pop(VALUE array) {
  PrepareArray(array, 0);
  const long length = RARRAY_LEN(array);
  if (length == 0) return Qnil;
  SetArrayLength(array, length - 1);
  return ItemsOf(array)[length - 1];
}

VALUE rb_ary_shift(VALUE array) {
  PrepareArray(array, 0);
  if (RARRAY_LEN(array) == 0) return Qnil;
  const VALUE first = ItemsOf(array)[0];
  DropFirstItem(array);
  return first;
}

VALUE rb_ary_unshift(VALUE array, VALUE item) {
  PrepareArray(array, 0);
  AddFirstItem(array, item);
  return array;
}

VALUE rb_ary_resize(VALUE array, long length) {
  if (length < 0 || length > kMaxArrayLength) rb_raise(rb_eIndexError, "index %ld too big", length);
  PrepareArray(array, length);
  for (long i = RARRAY_LEN(array); i < length; i++) ItemsOf(array)[i] = Qnil;
  SetArrayLength(array, length);
  return array;
}

VALUE rb_ary_clear(VALUE array) { return rb_ary_resize(array, 0); }

VALUE rb_ary_dup(VALUE array) { return CopyOfItems(array, 0, RARRAY_LEN(array)); }

VALUE rb_ary_resurrect(VALUE array) { return rb_ary_dup(array); }

VALUE rb_ary_replace(VALUE array, VALUE other) {
  PrepareArray(array, 0);
  other = ConvertToArray(other);
  return other == array ? array : rb_ary_concat(rb_ary_clear(array), other);
}

VALUE rb_ary_subseq(VALUE array, long start, long count) {
  if (start < 0 || start > RARRAY_LEN(array) || count < 0) return Qnil;
  return CopyOfItems(array, start, std::min(count, RARRAY_LEN(array) - start));
}

VALUE rb_ary_aref(int argc, const VALUE* argv, VALUE array) {
  long start = 0;
  long count = 0;
  if (rb_check_arity(argc, 1, 2) == 2) {
    start = NUM2LONG(argv[0]);
    count = NUM2LONG(argv[1]);
    return rb_ary_subseq(array, start < 0 ? start + RARRAY_LEN(array) : start, count);
  }
  const VALUE range =
      FIXNUM_P(argv[0]) ? Qfalse : rb_range_beg_len(argv[0], &start, &count, RARRAY_LEN(array), 0);
  if (range == Qfalse) return rb_ary_entry(array, NUM2LONG(argv[0]));
  return NIL_P(range) ? Qnil : rb_ary_subseq(array, start, count);
}

VALUE rb_ary_delete_at(VALUE array, long index) {
  const long length = RARRAY_LEN(array);
  if (index < -length || index >= length) return Qnil;
  const VALUE item = rb_ary_entry(array, index);
  SpliceArray(array, index, 1, rb_ary_new());
  return item;
}

VALUE rb_ary_delete(VALUE array, VALUE item) {
  VALUE deleted = Qundef;
  long kept = 0;
  for (long i = 0; i < RARRAY_LEN(array); i++) {
    const VALUE element = ItemsOf(array)[i];
    if (RTEST(rb_equal(element, item))) {
      deleted = element;
    } else if (kept++ != i) {
      rb_ary_store(array, kept - 1, element);
    }
  }
  if (deleted == Qundef) return rb_block_given_p() != 0 ? rb_yield(item) : Qnil;
  rb_ary_resize(array, std::min(kept, RARRAY_LEN(array)));
  return deleted;
}

VALUE rb_ary_reverse(VALUE array) {
  rb_ary_modify(array);
  std::reverse(ItemsOf(array), ItemsOf(array) + RARRAY_LEN(array));
  return array;
}

VALUE rb_ary_rotate(VALUE array, long count) {
  rb_ary_modify(array);
  const long length = RARRAY_LEN(array);
  if (length <= 1 || count % length == 0) return Qnil;
  VALUE* items = ItemsOf(array);
  std::rotate(items, items + (count % length + length) % length, items + length);
  return array;
}

VALUE rb_ary_each(VALUE array) {
  GH_RETURN_ENUMERATOR(array, 0, nullptr);
  for (long i = 0; i < RARRAY_LEN(array); i++) rb_yield(ItemsOf(array)[i]);
  return array;
}

VALUE rb_get_values_at(VALUE object, long length, int argc, const VALUE* argv,
                       VALUE (*element_at)(VALUE, long)) {
  const VALUE values = rb_ary_new_capa(argc);
  for (int i = 0; i < argc; i++) {
    long start = 0;
    long count = 0;
    if (FIXNUM_P(argv[i]) || !RTEST(rb_range_beg_len(argv[i], &start, &count, length, 1))) {
      rb_ary_push(values, element_at(object, NUM2LONG(argv[i])));
    }
    for (long index = start; index < start + count; index++) {
      rb_ary_push(values, index < length ? element_at(object, index) : Qnil);
    }
  }
  return values;
}

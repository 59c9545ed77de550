// Searching, comparing, sorting and joining Arrays. Each step may run any method, which may change
// the array, so the loops read its length and elements afresh.

#include <algorithm>
#include <numeric>

#include "shim/collections/array.h"
#include "shim/collections/collections.h"

namespace ghostheap::shim {
namespace {

VALUE FindPair(VALUE list, long position, VALUE wanted) {
  for (long i = 0; i < RARRAY_LEN(list); i++) {
    const VALUE pair = rb_check_array_type(ItemsOf(list)[i]);
    if (!NIL_P(pair) && RARRAY_LEN(pair) > position &&
        RTEST(rb_equal(ItemsOf(pair)[position], wanted))) {
      return pair;
    }
  }
  return Qnil;
}

// Qundef if the shorter one is a prefix of the other.
VALUE CompareItems(VALUE left, VALUE right, int recursive) {
  for (long i = 0; recursive == 0 && i < std::min(RARRAY_LEN(left), RARRAY_LEN(right)); i++) {
    const VALUE order = rb_funcall(ItemsOf(left)[i], rb_intern("<=>"), 1, ItemsOf(right)[i]);
    if (order != INT2FIX(0)) return order;
  }
  return Qundef;
}

struct Joining {
  VALUE text;
  VALUE separator;
  bool first;
};

VALUE JoinItems(VALUE array, VALUE context, int recursive) {
  if (recursive != 0) rb_raise(rb_eArgError, "recursive array join");
  Joining& joining = *As<Joining>(context);
  for (long i = 0; i < RARRAY_LEN(array); i++) {
    if (i > 0 && !NIL_P(joining.separator)) rb_str_append(joining.text, joining.separator);
    const VALUE item = rb_ary_entry(array, i);
    VALUE part = rb_check_string_type(item);
    const VALUE nested = NIL_P(part) ? rb_check_array_type(item) : Qnil;
    if (!NIL_P(nested)) {
      rb_exec_recursive(JoinItems, nested, context);
      continue;
    }
    if (NIL_P(part)) part = rb_obj_as_string(item);
    if (joining.first && RSTRING_LEN(joining.text) == 0) rb_enc_copy(joining.text, part);
    joining.first = false;
    rb_str_append(joining.text, part);
  }
  return joining.text;
}

VALUE InspectItems(VALUE array, VALUE, int recursive) {
  if (recursive != 0) return rb_usascii_str_new_cstr("[...]");
  const VALUE text = rb_usascii_str_new_cstr("[");
  for (long i = 0; i < RARRAY_LEN(array); i++) {
    if (i > 0) rb_str_cat_cstr(text, ", ");
    AppendInspected(text, rb_ary_entry(array, i), i == 0);
  }
  return rb_str_cat_cstr(text, "]");
}

}  // namespace

void AppendInspected(VALUE text, VALUE object, bool first) {
  const VALUE part = rb_inspect(object);
  if (first) rb_enc_copy(text, part);
  rb_str_append(text, part);
}

int CompareElements(VALUE left, VALUE right, bool by_block) {
  if (by_block) return rb_cmpint(rb_yield_values(2, left, right), left, right);
  if (FIXNUM_P(left) && FIXNUM_P(right)) {
    return (FIX2LONG(left) > FIX2LONG(right)) - (FIX2LONG(left) < FIX2LONG(right));
  }
  return rb_cmpint(rb_funcall(left, rb_intern("<=>"), 1, right), left, right);
}

// A merge sort of indices: it stays in bounds whatever the comparison answers, may be left by an
// exception, and holds no reference that the collector would have to update.
VALUE SortByKeys(VALUE items, VALUE keys, bool by_block) {
  const long length = RARRAY_LEN(keys);
  VALUE storage = 0;
  long* order = ALLOCV_N(long, storage, static_cast<size_t>(length) * 2 + 1);
  long* merged = order + length;
  std::iota(order, order + length, 0);
  for (long width = 1; width < length; width *= 2) {
    for (long start = 0; start < length; start += 2 * width) {
      const long* middle = order + std::min(start + width, length);
      const long* end = order + std::min(start + 2 * width, length);
      std::merge<const long*>(order + start, middle, middle, end, merged + start,
                              [&](long later, long earlier) {
                                return CompareElements(rb_ary_entry(keys, earlier),
                                                       rb_ary_entry(keys, later), by_block) > 0;
                              });
    }
    std::swap(order, merged);
  }
  const VALUE sorted = rb_ary_new_capa(length);
  for (long i = 0; i < length; i++) rb_ary_push(sorted, rb_ary_entry(items, order[i]));
  ALLOCV_END(storage);
  return sorted;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_ary_includes(VALUE array, VALUE item) {
  for (long i = 0; i < RARRAY_LEN(array); i++) {
    if (RTEST(rb_equal(ItemsOf(array)[i], item))) return Qtrue;
  }
  return Qfalse;
}

VALUE rb_ary_assoc(VALUE list, VALUE key) { return FindPair(list, 0, key); }

VALUE rb_ary_rassoc(VALUE list, VALUE value) { return FindPair(list, 1, value); }

VALUE rb_ary_cmp(VALUE left, VALUE right) {
  right = rb_check_array_type(right);
  if (NIL_P(right)) return Qnil;
  const VALUE order =
      left == right ? Qundef : rb_exec_recursive_paired(CompareItems, left, right, right);
  if (order != Qundef) return order;
  return INT2FIX(CompareElements(LONG2FIX(RARRAY_LEN(left)), LONG2FIX(RARRAY_LEN(right)), false));
}

VALUE rb_ary_sort(VALUE array) {
  const VALUE copy = rb_ary_dup(array);
  return SortByKeys(copy, copy, rb_block_given_p() != 0);
}

VALUE rb_ary_sort_bang(VALUE array) {
  PrepareArray(array, 0);
  return rb_ary_replace(array, rb_ary_sort(array));
}

VALUE rb_ary_join(VALUE array, VALUE separator) {
  if (!NIL_P(separator) && RARRAY_LEN(array) > 0) StringValue(separator);
  Joining joining{rb_usascii_str_new("", 0), separator, true};
  return rb_exec_recursive(JoinItems, array, reinterpret_cast<VALUE>(&joining));
}

VALUE rb_ary_to_s(VALUE array) { return rb_exec_recursive(InspectItems, array, Qnil); }

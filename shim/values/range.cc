// Range: a record of its two ends and whether the last is excluded.

#include <algorithm>
#include <cmath>
#include <optional>

#include "shim/core/define.h"
#include "shim/encoding/encoding.h"
#include "shim/numeric/numeric.h"
#include "shim/values/record.h"
#include "shim/values/values.h"

VALUE rb_cRange;

namespace ghostheap::shim {
namespace {

enum RangeField { kBegin, kEnd, kExclusive };

VALUE BeginOf(VALUE range) { return Field(range, kBegin); }
VALUE EndOfRange(VALUE range) { return Field(range, kEnd); }
bool IsExclusive(VALUE range) { return RTEST(Field(range, kExclusive)); }

std::optional<int> Order(VALUE left, VALUE right) {
  const VALUE order = rb_funcall(left, rb_intern("<=>"), 1, right);
  return NIL_P(order) ? std::nullopt : std::optional(rb_cmpint(order, left, right));
}

VALUE FillRange(VALUE range, VALUE begin, VALUE end, bool exclusive) {
  rb_check_frozen(range);
  if (!NIL_P(begin) && !NIL_P(end) && !Order(begin, end))
    rb_raise(rb_eArgError, "bad value for range");
  SetField(range, kBegin, begin);
  SetField(range, kEnd, end);
  SetField(range, kExclusive, ToBoolean(exclusive));
  return CLASS_OF(range) == rb_cRange ? rb_obj_freeze(range) : range;
}

VALUE InitializeRange(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 2, 3);
  return FillRange(self, argv[0], argv[1], argc == 3 && RTEST(argv[2]));
}

VALUE CopyRange(VALUE self, VALUE original) {
  rb_obj_init_copy(self, original);
  for (const int field : {kBegin, kEnd, kExclusive}) SetField(self, field, Field(original, field));
  return self;
}

VALUE FieldsOfRange(VALUE self) { return rb_ary_new_from_values(3, As<Record>(self)->fields); }

// Compares with the Array method of the same name.
VALUE CompareRanges(VALUE self, VALUE other) {
  return IsRange(other)
             ? rb_funcall(FieldsOfRange(self), rb_frame_this_func(), 1, FieldsOfRange(other))
             : Qfalse;
}

VALUE JoinEnds(VALUE self, VALUE begin, VALUE end) {
  return rb_str_append(rb_str_cat_cstr(rb_str_dup(begin), IsExclusive(self) ? "..." : ".."), end);
}

VALUE RangeToString(VALUE self) {
  return JoinEnds(self, rb_obj_as_string(BeginOf(self)), rb_obj_as_string(EndOfRange(self)));
}

VALUE InspectRange(VALUE self) {
  const bool unbounded = NIL_P(BeginOf(self)) && NIL_P(EndOfRange(self));
  const auto show = [unbounded](VALUE end) {
    return NIL_P(end) && !unbounded ? rb_str_new_cstr("") : rb_inspect(end);
  };
  return JoinEnds(self, show(BeginOf(self)), show(EndOfRange(self)));
}

bool IsBeforeEnd(VALUE self, VALUE value) {
  if (NIL_P(EndOfRange(self))) return true;
  return Order(value, EndOfRange(self)).value_or(1) < (IsExclusive(self) ? 0 : 1);
}

VALUE Covers(VALUE self, VALUE value) {
  if (!NIL_P(BeginOf(self)) && Order(BeginOf(self), value).value_or(1) > 0) return Qfalse;
  return ToBoolean(IsBeforeEnd(self, value));
}

// Successors of a String grow longer, which is not the order of `<=>`: "z" is followed by "aa".
void EachString(VALUE self) {
  const VALUE last = EndOfRange(self);
  const bool numerals =
      rb_isdigit(*RSTRING_PTR(BeginOf(self))) && RSTRING_LEN(BeginOf(self)) < RSTRING_LEN(last);
  if (!numerals && rb_str_cmp(BeginOf(self), last) > 0) return;
  for (VALUE text = rb_str_dup(BeginOf(self));;) {
    const bool at_last = RTEST(rb_str_equal(text, last));
    const VALUE next = rb_str_succ(text);
    if (!at_last || !IsExclusive(self)) rb_yield(text);
    if (at_last || RSTRING_LEN(next) > RSTRING_LEN(last) || RSTRING_LEN(next) == 0) return;
    text = next;
  }
}

VALUE EachInRange(VALUE self) {
  RETURN_ENUMERATOR(self, 0, nullptr);
  VALUE value = BeginOf(self);
  if (rb_respond_to(value, rb_intern("succ")) == 0) {
    rb_raise(rb_eTypeError, "can't iterate from %s", rb_obj_classname(value));
  }
  if (RB_TYPE_P(value, T_STRING) && RB_TYPE_P(EndOfRange(self), T_STRING)) {
    EachString(self);
    return self;
  }
  for (; IsBeforeEnd(self, value); value = rb_funcall(value, rb_intern("succ"), 0)) rb_yield(value);
  return self;
}

VALUE RangeToArray(VALUE self) {
  if (NIL_P(EndOfRange(self))) rb_raise(rb_eRangeError, "cannot convert endless range to an array");
  return rb_call_super(0, nullptr);
}

bool IsEmptyRange(VALUE self) {
  return !NIL_P(BeginOf(self)) && !NIL_P(EndOfRange(self)) &&
         CompareOrRaise(BeginOf(self), EndOfRange(self)) >= (IsExclusive(self) ? 0 : 1);
}

VALUE RangeMinimum(int argc, const VALUE* argv, VALUE self) {
  if (NIL_P(BeginOf(self))) rb_raise(rb_eRangeError, "cannot get the minimum of beginless range");
  if (argc > 0 || rb_block_given_p() != 0) return rb_call_super(argc, argv);
  return IsEmptyRange(self) ? Qnil : BeginOf(self);
}

VALUE RangeMaximum(int argc, const VALUE* argv, VALUE self) {
  const VALUE end = EndOfRange(self);
  if (NIL_P(end)) rb_raise(rb_eRangeError, "cannot get the maximum of endless range");
  if (argc > 0 || rb_block_given_p() != 0 ||
      (IsExclusive(self) && !RTEST(rb_obj_is_kind_of(end, rb_cNumeric)))) {
    return rb_call_super(argc, argv);
  }
  if (!NIL_P(BeginOf(self)) && CompareOrRaise(BeginOf(self), end) > 0) return Qnil;
  if (!IsExclusive(self)) return end;
  if (!RB_INTEGER_TYPE_P(end)) rb_raise(rb_eTypeError, "cannot exclude non Integer end value");
  if (IsEmptyRange(self)) return Qnil;
  if (!RB_INTEGER_TYPE_P(BeginOf(self))) {
    rb_raise(rb_eTypeError, "cannot exclude end value with non Integer begin value");
  }
  return rb_big_minus(end, INT2FIX(1));
}

VALUE FirstOfRange(int argc, const VALUE* argv, VALUE self) {
  if (NIL_P(BeginOf(self)))
    rb_raise(rb_eRangeError, "cannot get the first element of beginless range");
  return argc == 0 ? BeginOf(self) : rb_call_super(argc, argv);
}

VALUE LastOfRange(int argc, const VALUE* argv, VALUE self) {
  if (NIL_P(EndOfRange(self)))
    rb_raise(rb_eRangeError, "cannot get the last element of endless range");
  if (argc == 0) return EndOfRange(self);
  return rb_funcallv(rb_funcall(self, rb_intern("to_a"), 0), rb_intern("last"), argc, argv);
}

VALUE SizeOfRange(VALUE self) {
  const VALUE begin = BeginOf(self);
  if (!NIL_P(begin) && !RTEST(rb_obj_is_kind_of(begin, rb_cNumeric))) return Qnil;
  if (NIL_P(begin) || NIL_P(EndOfRange(self))) return rb_float_new(HUGE_VAL);
  if (IsEmptyRange(self)) return INT2FIX(0);
  const VALUE span = rb_funcall(EndOfRange(self), '-', 1, begin);
  if (RB_FLOAT_TYPE_P(span) && rb_float_value(span) == HUGE_VAL) return span;
  if (IsExclusive(self)) return rb_funcall(span, rb_intern("ceil"), 0);
  return rb_big_plus(rb_funcall(span, rb_intern("floor"), 0), INT2FIX(1));
}

VALUE AllocateRange(VALUE klass) { return NewRecord(klass, T_STRUCT); }

}  // namespace

void InitRange() {
  rb_cRange = rb_define_class("Range", rb_cObject);
  rb_include_module(rb_cRange, rb_mEnumerable);
  rb_define_alloc_func(rb_cRange, AllocateRange);
  DefineMethods(rb_cRange,
                {
                    {"initialize", InitializeRange},
                    {"initialize_copy", CopyRange},
                    {"begin", BeginOf},
                    {"end", EndOfRange},
                    {"exclude_end?", [](VALUE self) { return ToBoolean(IsExclusive(self)); }},
                    {"==", CompareRanges},
                    {"eql?", CompareRanges},
                    {"hash", [](VALUE self) { return rb_hash(FieldsOfRange(self)); }},
                    {"to_s", RangeToString},
                    {"inspect", InspectRange},
                    {"cover? include? member? ===", Covers},
                    {"each", EachInRange},
                    {"to_a", RangeToArray},
                    {"min", RangeMinimum},
                    {"max", RangeMaximum},
                    {"first", FirstOfRange},
                    {"last", LastOfRange},
                    {"size", SizeOfRange},
                });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_range_new(VALUE begin, VALUE end, int exclusive) {
  return FillRange(AllocateRange(rb_cRange), begin, end, exclusive != 0);
}

int rb_range_values(VALUE range, VALUE* begin, VALUE* end, int* exclusive) {
  // Anything with these three methods counts as a range.
  VALUE answers[3];
  VALUE* next = answers;
  for (const ID question : {rb_intern("begin"), rb_intern("end"), rb_intern("exclude_end?")}) {
    *next = FIXNUM_P(range) ? Qundef : rb_check_funcall(range, question, 0, nullptr);
    if (*next++ == Qundef) return Qfalse;
  }
  *begin = answers[kBegin];
  *end = answers[kEnd];
  *exclusive = RTEST(answers[kExclusive]);
  return Qtrue;
}

// `strictness` 0 and 2 keep the span within `length`; 1 and 2 raise where 0 returns nil.
VALUE rb_range_beg_len(VALUE range, long* start, long* count, long length, int strictness) {
  VALUE begin = Qnil;
  VALUE end = Qnil;
  int exclusive = 0;
  if (rb_range_values(range, &begin, &end, &exclusive) == 0) return Qfalse;
  long first = NIL_P(begin) ? 0 : NUM2LONG(begin);
  long past = NIL_P(end) ? -1 : NUM2LONG(end);
  if (first < 0) first += length;
  if (past < 0) past += length;
  if ((exclusive == 0 || NIL_P(end)) && past < LONG_MAX) ++past;
  const bool bounded = strictness != 1;
  if (first < 0 || (bounded && first > length)) {
    if (strictness != 0) rb_raise(rb_eRangeError, "%+" PRIsVALUE " out of range", range);
    return Qnil;
  }
  *start = first;
  *count = std::max(first, bounded ? std::min(past, length) : past) - first;
  return Qtrue;
}

// Comparable, and the meaning of what `<=>` returns.

#include "shim/core/define.h"
#include "shim/numeric/integer.h"
#include "shim/numeric/numeric.h"

VALUE rb_mComparable;

namespace ghostheap::shim {
namespace {

VALUE Spaceship(VALUE left, VALUE right) { return rb_funcall(left, rb_intern("<=>"), 1, right); }

VALUE EqualByOrder(VALUE self, VALUE other) {
  if (self == other) return Qtrue;
  const VALUE order = Spaceship(self, other);
  return ToBoolean(!NIL_P(order) && rb_cmpint(order, self, other) == 0);
}

VALUE IsBetween(VALUE self, VALUE least, VALUE most) {
  return ToBoolean(CompareOrRaise(self, least) >= 0 && CompareOrRaise(self, most) <= 0);
}

VALUE Clamp(VALUE self, VALUE least, VALUE most) {
  if (CompareOrRaise(least, most) > 0) {
    rb_raise(rb_eArgError, "min argument must be smaller than max argument");
  }
  if (CompareOrRaise(self, least) < 0) return least;
  return CompareOrRaise(self, most) > 0 ? most : self;
}

}  // namespace

int CompareOrRaise(VALUE left, VALUE right) {
  return rb_cmpint(Spaceship(left, right), left, right);
}

void InitComparable() {
  rb_mComparable = rb_define_module("Comparable");
  DefineMethods(rb_mComparable,
                {
                    {"==", EqualByOrder},
                    {"<", [](VALUE a, VALUE b) { return ToBoolean(CompareOrRaise(a, b) < 0); }},
                    {"<=", [](VALUE a, VALUE b) { return ToBoolean(CompareOrRaise(a, b) <= 0); }},
                    {">", [](VALUE a, VALUE b) { return ToBoolean(CompareOrRaise(a, b) > 0); }},
                    {">=", [](VALUE a, VALUE b) { return ToBoolean(CompareOrRaise(a, b) >= 0); }},
                    {"between?", IsBetween},
                    {"clamp", Clamp},
                });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_cmperr(VALUE left, VALUE right) {
  const bool by_value = SPECIAL_CONST_P(right) || RB_FLOAT_TYPE_P(right);
  rb_raise(rb_eArgError, "comparison of %" PRIsVALUE " with %" PRIsVALUE " failed",
           rb_obj_class(left), by_value ? rb_inspect(right) : rb_obj_class(right));
}

int rb_cmpint(VALUE order, VALUE left, VALUE right) {
  if (NIL_P(order)) rb_cmperr(left, right);
  if (RB_INTEGER_TYPE_P(order)) return SignOf(order);
  if (RTEST(rb_funcall(order, '>', 1, INT2FIX(0)))) return 1;
  return RTEST(rb_funcall(order, '<', 1, INT2FIX(0))) ? -1 : 0;
}

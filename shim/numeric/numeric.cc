// The numeric classes, coercion between them, and what Numeric derives from a few operators.

#include "shim/numeric/numeric.h"
#include "shim/core/define.h"

VALUE rb_cNumeric;
VALUE rb_cInteger;
VALUE rb_cFloat;
VALUE rb_cRational;

namespace ghostheap::shim {
namespace {

// Replaces the operands with `right.coerce(left)`. Returns false if there is no such conversion
// and it is not `required`.
bool Coerce(VALUE& left, VALUE& right, bool required) {
  const VALUE pair = rb_check_funcall(right, rb_intern("coerce"), 1, &left);
  if (!required && (pair == Qundef || NIL_P(pair))) return false;
  if (pair == Qundef) {
    rb_raise(
        rb_eTypeError, "%" PRIsVALUE " can't be coerced into %" PRIsVALUE,
        SPECIAL_CONST_P(right) || RB_FLOAT_TYPE_P(right) ? rb_inspect(right) : rb_obj_class(right),
        rb_obj_class(left));
  }
  if (!RB_TYPE_P(pair, T_ARRAY) || RARRAY_LEN(pair) != 2) {
    rb_raise(rb_eTypeError, "coerce must return [x, y]");
  }
  left = rb_ary_entry(pair, 0);
  right = rb_ary_entry(pair, 1);
  return true;
}

VALUE CoerceToFloats(VALUE self, VALUE other) {
  if (CLASS_OF(self) == CLASS_OF(other)) return rb_assoc_new(other, self);
  const VALUE converted = rb_Float(other);
  return rb_assoc_new(converted, rb_Float(self));
}

VALUE IsNegative(VALUE self) { return ToBoolean(RTEST(rb_funcall(self, '<', 1, INT2FIX(0)))); }

VALUE IsPositive(VALUE self) { return ToBoolean(RTEST(rb_funcall(self, '>', 1, INT2FIX(0)))); }

VALUE IsZero(VALUE self) { return rb_equal(self, INT2FIX(0)); }

VALUE Magnitude(VALUE self) {
  return RTEST(IsNegative(self)) ? rb_funcall(self, rb_intern("-@"), 0) : self;
}

VALUE FloorOfQuotient(VALUE self, VALUE other) {
  if (RTEST(rb_equal(INT2FIX(0), other))) rb_num_zerodiv();
  return rb_funcall(rb_funcall(self, '/', 1, other), rb_intern("floor"), 0);
}

VALUE RemainderOfFloor(VALUE self, VALUE other) {
  return rb_funcall(self, '-', 1, rb_funcall(other, '*', 1, FloorOfQuotient(self, other)));
}

VALUE QuotientAndModulo(VALUE self, VALUE other) {
  const VALUE quotient = rb_funcall(self, rb_intern("div"), 1, other);
  return rb_assoc_new(quotient, rb_funcall(self, '%', 1, other));
}

VALUE SameTypeAndValue(VALUE self, VALUE other) {
  return CLASS_OF(self) == CLASS_OF(other) ? rb_funcall(self, rb_intern("=="), 1, other) : Qfalse;
}

void InitNumericMethods() {
  DefineMethods(rb_cNumeric,
                {
                    {"coerce", CoerceToFloats},
                    {"eql?", SameTypeAndValue},
                    {"zero?", IsZero},
                    {"nonzero?", [](VALUE self) { return RTEST(IsZero(self)) ? Qnil : self; }},
                    {"negative?", IsNegative},
                    {"positive?", IsPositive},
                    {"abs", Magnitude},
                    {"div", FloorOfQuotient},
                    {"%", RemainderOfFloor},
                    {"modulo", [](VALUE a, VALUE b) { return rb_funcall(a, '%', 1, b); }},
                    {"divmod", QuotientAndModulo},
                    {"fdiv", [](VALUE a, VALUE b) { return rb_funcall(rb_Float(a), '/', 1, b); }},
                    {"to_int", [](VALUE self) { return rb_funcall(self, rb_intern("to_i"), 0); }},
                    {"integer?", [](VALUE self) { return ToBoolean(RB_INTEGER_TYPE_P(self)); }},
                    {"finite?", [](VALUE) { return Qtrue; }},
                    {"infinite?", [](VALUE) { return Qnil; }},
                    {"+@", [](VALUE self) { return self; }},
                    {"dup", [](VALUE self) { return self; }},
                    {"clone", [](VALUE self) { return self; }},
                });
}

void DefineNumberClass(VALUE& klass, const char* name) {
  klass = rb_define_class(name, rb_cNumeric);
  rb_undef_alloc_func(klass);
  rb_undef_method(rb_singleton_class(klass), "new");
}

}  // namespace

void InitNumeric() {
  InitNumberLayouts();
  InitComparable();
  rb_cNumeric = rb_define_class("Numeric", rb_cObject);
  rb_include_module(rb_cNumeric, rb_mComparable);
  DefineNumberClass(rb_cInteger, "Integer");
  DefineNumberClass(rb_cFloat, "Float");
  DefineNumberClass(rb_cRational, "Rational");
  DefineNumberClass(rb_cComplex, "Complex");
  InitNumericMethods();
  InitIntegerMethods();
  InitFloatMethods();
  InitRational();
  InitComplex();
  InitMath();
  DefineModuleFunctions(rb_mKernel,
                        {{"Integer", [](VALUE, VALUE value) { return rb_Integer(value); }}});
  DefineModuleFunctions(rb_mKernel,
                        {{"Float", [](VALUE, VALUE value) { return rb_Float(value); }}});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_num_zerodiv() { rb_raise(rb_eZeroDivError, "divided by 0"); }

VALUE rb_num_coerce_bin(VALUE left, VALUE right, ID operation) {
  Coerce(left, right, true);
  return rb_funcall(left, operation, 1, right);
}

VALUE rb_num_coerce_bit(VALUE left, VALUE right, ID operation) {
  return rb_num_coerce_bin(left, right, operation);
}

VALUE rb_num_coerce_cmp(VALUE left, VALUE right, ID operation) {
  return Coerce(left, right, false) ? rb_funcall(left, operation, 1, right) : Qnil;
}

VALUE rb_num_coerce_relop(VALUE left, VALUE right, ID operation) {
  const VALUE result = rb_num_coerce_cmp(left, right, operation);
  if (NIL_P(result)) rb_cmperr(left, right);
  return result;
}

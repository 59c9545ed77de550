// Rational: a record of two Integers in lowest terms, with a positive denominator.

#include <algorithm>
#include <cmath>

#include "shim/core/define.h"
#include "shim/numeric/integer.h"
#include "shim/numeric/numeric.h"
#include "shim/values/record.h"

namespace ghostheap::shim {
namespace {

enum RationalField { kNumerator, kDenominator };

bool IsExact(VALUE value) { return RB_INTEGER_TYPE_P(value) || RB_TYPE_P(value, T_RATIONAL); }

// These two take any exact number.
VALUE Top(VALUE exact) { return RB_INTEGER_TYPE_P(exact) ? exact : Field(exact, kNumerator); }
VALUE Bottom(VALUE exact) {
  return RB_INTEGER_TYPE_P(exact) ? INT2FIX(1) : Field(exact, kDenominator);
}

VALUE CrossProduct(VALUE left, VALUE right) { return rb_big_mul(Top(left), Bottom(right)); }

VALUE AsFloat(VALUE self) { return rb_float_new(RationalToDouble(self)); }

VALUE InexactArithmetic(VALUE self, VALUE other, ID name) {
  return RB_FLOAT_TYPE_P(other) ? rb_funcall(AsFloat(self), name, 1, other)
                                : rb_num_coerce_bin(self, other, name);
}

template <VALUE (*kCombine)(VALUE, VALUE), char kName>
VALUE AddOrSubtract(VALUE self, VALUE other) {
  if (!IsExact(other)) return InexactArithmetic(self, other, kName);
  return rb_rational_new(kCombine(CrossProduct(self, other), CrossProduct(other, self)),
                         rb_big_mul(Bottom(self), Bottom(other)));
}

VALUE MultiplyRational(VALUE self, VALUE other) {
  if (!IsExact(other)) return InexactArithmetic(self, other, '*');
  return rb_rational_new(rb_big_mul(Top(self), Top(other)),
                         rb_big_mul(Bottom(self), Bottom(other)));
}

VALUE DivideRational(VALUE self, VALUE other) {
  if (!IsExact(other)) return InexactArithmetic(self, other, '/');
  return rb_rational_new(CrossProduct(self, other), CrossProduct(other, self));
}

VALUE CompareRational(VALUE self, VALUE other) {
  if (IsExact(other)) return rb_big_cmp(CrossProduct(self, other), CrossProduct(other, self));
  if (RB_FLOAT_TYPE_P(other)) return rb_dbl_cmp(RationalToDouble(self), rb_float_value(other));
  return rb_num_coerce_cmp(self, other, rb_intern("<=>"));
}

VALUE RationalEquals(VALUE self, VALUE other) {
  if (!IsExact(other) && !RB_FLOAT_TYPE_P(other)) return rb_equal(other, self);
  return ToBoolean(CompareRational(self, other) == INT2FIX(0));
}

VALUE CoerceToRational(VALUE self, VALUE other) {
  if (IsExact(other)) return rb_assoc_new(rb_rational_raw(Top(other), Bottom(other)), self);
  if (RB_FLOAT_TYPE_P(other)) return rb_assoc_new(other, AsFloat(self));
  rb_raise(rb_eTypeError, "%s can't be coerced into Rational", rb_obj_classname(other));
}

VALUE NegateRational(VALUE self) {
  return rb_rational_raw(rb_big_minus(INT2FIX(0), Top(self)), Bottom(self));
}

VALUE TruncateRational(VALUE self) { return Compute(mpz_tdiv_q, Top(self), Bottom(self)); }

VALUE RoundRational(VALUE self) {
  const VALUE half = rb_rational_raw(INT2FIX(SignOf(Top(self)) < 0 ? -1 : 1), INT2FIX(2));
  return TruncateRational(rb_funcall(self, '+', 1, half));
}

VALUE RationalToString(VALUE self) {
  return rb_enc_sprintf(rb_usascii_encoding(), "%" PRIsVALUE "/%" PRIsVALUE, Top(self),
                        Bottom(self));
}

VALUE InspectRational(VALUE self) {
  return rb_enc_sprintf(rb_usascii_encoding(), "(%" PRIsVALUE ")", RationalToString(self));
}

VALUE ToExact(VALUE value) {
  if (IsExact(value)) return value;
  if (NIL_P(value)) rb_raise(rb_eTypeError, "can't convert nil into Rational");
  return rb_convert_type(value, T_RATIONAL, "Rational", "to_r");
}

VALUE KernelRational(int argc, const VALUE* argv, VALUE) {
  rb_check_arity(argc, 1, 2);
  return rb_Rational(argv[0], argc == 2 ? argv[1] : INT2FIX(1));
}

}  // namespace

double RationalToDouble(VALUE rational) {
  if (FIXNUM_P(Bottom(rational)) && std::isfinite(IntegerToDouble(Top(rational)))) {
    return IntegerToDouble(Top(rational)) / IntegerToDouble(Bottom(rational));
  }
  // A quotient of 64 or more bits, with the last one standing for any remainder, rounds correctly.
  const auto bits = [](VALUE integer) {
    return static_cast<long>(rb_absint_numwords(integer, 1, nullptr));
  };

  const long shift = 66 + bits(Bottom(rational)) - bits(Top(rational));
  const VALUE top = rb_big_lshift(Top(rational), LONG2FIX(std::max(shift, 0L)));
  const VALUE bottom = rb_big_lshift(Bottom(rational), LONG2FIX(std::max(-shift, 0L)));
  VALUE quotient = Compute(mpz_tdiv_q, top, bottom);
  if (SignOf(Compute(mpz_tdiv_r, top, bottom)) != 0) quotient = rb_big_or(quotient, INT2FIX(1));
  return std::scalbln(IntegerToDouble(quotient), -shift);
}

VALUE DoubleToRational(double number) {
  int exponent = 0;
  const VALUE mantissa = rb_dbl2big(std::ldexp(std::frexp(number, &exponent), 53));
  exponent -= 53;
  if (exponent >= 0) return rb_rational_raw(rb_big_lshift(mantissa, INT2FIX(exponent)), INT2FIX(1));
  return rb_rational_new(mantissa, rb_big_lshift(INT2FIX(1), INT2FIX(-exponent)));
}

void InitRational() {
  DefineMethods(rb_cRational,
                {
                    {"numerator", Top},
                    {"denominator", Bottom},
                    {"+", AddOrSubtract<rb_big_plus, '+'>},
                    {"-", AddOrSubtract<rb_big_minus, '-'>},
                    {"*", MultiplyRational},
                    {"/", DivideRational},
                    {"-@", NegateRational},
                    {"<=>", CompareRational},
                    {"==", RationalEquals},
                    {"coerce", CoerceToRational},
                    {"hash", [](VALUE x) { return rb_hash(rb_assoc_new(Top(x), Bottom(x))); }},
                    {"floor", [](VALUE x) { return Compute(mpz_fdiv_q, Top(x), Bottom(x)); }},
                    {"ceil", [](VALUE x) { return Compute(mpz_cdiv_q, Top(x), Bottom(x)); }},
                    {"round", RoundRational},
                    {"truncate to_i", TruncateRational},
                    {"to_f", AsFloat},
                    {"to_r", [](VALUE self) { return self; }},
                    {"to_s", RationalToString},
                    {"inspect", InspectRational},
                });
  DefineModuleFunctions(rb_mKernel, {{"Rational", KernelRational}});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_rational_raw(VALUE numerator, VALUE denominator) {
  numerator = rb_to_int(numerator);
  denominator = rb_to_int(denominator);
  if (SignOf(denominator) < 0) {
    numerator = rb_big_minus(INT2FIX(0), numerator);
    denominator = rb_big_minus(INT2FIX(0), denominator);
  }
  const VALUE rational = NewRecord(rb_cRational, T_RATIONAL, numerator, denominator);
  RB_OBJ_FREEZE_RAW(rational);
  return rational;
}

VALUE rb_rational_new(VALUE numerator, VALUE denominator) {
  numerator = rb_to_int(numerator);
  denominator = rb_to_int(denominator);
  if (SignOf(denominator) == 0) rb_num_zerodiv();
  const VALUE common = Compute(mpz_gcd, numerator, denominator);
  return rb_rational_raw(rb_big_div(numerator, common), rb_big_div(denominator, common));
}

VALUE rb_Rational(VALUE numerator, VALUE denominator) {
  return DivideRational(ToExact(numerator), ToExact(denominator));
}

VALUE rb_rational_num(VALUE rational) { return Top(rational); }

VALUE rb_rational_den(VALUE rational) { return Bottom(rational); }

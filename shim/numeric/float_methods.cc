// Arithmetic on Float, and its shortest decimal form.

#include <cfloat>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <string_view>

#include "shim/core/define.h"
#include "shim/numeric/integer.h"
#include "shim/numeric/numeric.h"

namespace ghostheap::shim {
namespace {

bool IsPlainNumber(VALUE value) { return RB_FLOAT_TYPE_P(value) || RB_INTEGER_TYPE_P(value); }

template <typename Operation, char kName>
VALUE FloatArithmetic(VALUE self, VALUE other) {
  if (!IsPlainNumber(other)) return rb_num_coerce_bin(self, other, kName);
  return rb_float_new(Operation()(rb_float_value(self), rb_num2dbl(other)));
}

// The remainder has the sign of the divisor.
double FlooredModulo(double dividend, double divisor) {
  if (divisor == 0) rb_num_zerodiv();
  const double remainder = std::fmod(dividend, divisor);
  return divisor * remainder < 0 ? remainder + divisor : remainder;
}

VALUE FloatModulo(VALUE self, VALUE other) {
  if (!IsPlainNumber(other)) return rb_num_coerce_bin(self, other, '%');
  return rb_float_new(FlooredModulo(rb_float_value(self), rb_num2dbl(other)));
}

VALUE FloatDivmod(VALUE self, VALUE other) {
  if (!IsPlainNumber(other)) return rb_num_coerce_bin(self, other, rb_intern("divmod"));
  const double dividend = rb_float_value(self);
  const double divisor = rb_num2dbl(other);
  const double modulo = FlooredModulo(dividend, divisor);
  const double truncated = std::fmod(dividend, divisor);
  double quotient = std::round((dividend - truncated) / divisor);
  if (std::isinf(dividend) && std::isfinite(divisor)) quotient = dividend;
  if (divisor * truncated < 0) quotient -= 1;
  const VALUE whole = rb_dbl2big(quotient);
  return rb_assoc_new(whole, rb_float_new(modulo));
}

VALUE FloatPower(VALUE self, VALUE other) {
  if (!IsPlainNumber(other)) return rb_num_coerce_bin(self, other, rb_intern("**"));
  const double base = rb_float_value(self);
  const double exponent = rb_num2dbl(other);
  if (base < 0 && exponent != std::round(exponent)) {
    const double size = std::pow(-base, exponent);
    return rb_dbl_complex_new(size * std::cos(M_PI * exponent), size * std::sin(M_PI * exponent));
  }
  return rb_float_new(std::pow(base, exponent));
}

VALUE CompareFloat(VALUE self, VALUE other) {
  if (RB_FLOAT_TYPE_P(other)) return rb_dbl_cmp(rb_float_value(self), rb_float_value(other));
  if (!RB_INTEGER_TYPE_P(other)) return rb_num_coerce_cmp(self, other, rb_intern("<=>"));
  const VALUE order = CompareIntegerWithDouble(other, rb_float_value(self));
  return NIL_P(order) ? Qnil : LONG2FIX(-FIX2LONG(order));
}

template <typename Holds, char... kName>
VALUE FloatRelation(VALUE self, VALUE other) {
  static constexpr char kText[] = {kName..., '\0'};
  if (!IsPlainNumber(other)) return rb_num_coerce_relop(self, other, rb_intern(kText));
  const VALUE order = CompareFloat(self, other);
  return ToBoolean(!NIL_P(order) && Holds()(FIX2LONG(order), 0));
}

VALUE FloatEquals(VALUE self, VALUE other) {
  if (!IsPlainNumber(other)) return rb_equal(other, self);
  return ToBoolean(CompareFloat(self, other) == INT2FIX(0));
}

VALUE HashOfFloat(VALUE self) {
  const double number = rb_float_value(self) + 0.0;  // the addition turns -0.0 into 0.0
  return ST2FIX(rb_memhash(&number, sizeof number));
}

// round, floor, ceil and truncate, with an optional number of decimal digits.
template <double (*kRound)(double)>
VALUE RoundFloat(int argc, const VALUE* argv, VALUE self) {
  const int digits = rb_check_arity(argc, 0, 1) == 1 ? NUM2INT(argv[0]) : 0;
  const double number = rb_float_value(self);
  if (digits == 0) return rb_dbl2big(kRound(number));
  if (digits < 0) {
    const double whole = kRound == ::round ? std::trunc(number) : kRound(number);
    return rb_funcall(rb_dbl2big(whole), rb_frame_this_func(), 1, INT2FIX(digits));
  }
  const double scale = std::pow(10.0, digits);
  // At this size a double has no digits left to drop.
  if (!(std::fabs(number * scale) < 1e15)) return self;
  // A number that prints with no more digits stays, though scaling it may fall just short.
  if (std::round(number * scale) / scale == number) return self;
  return rb_float_new(kRound(number * scale) / scale + 0.0);  // never -0.0
}

VALUE InfiniteDirection(VALUE self) {
  const double number = rb_float_value(self);
  return std::isinf(number) ? INT2FIX(number < 0 ? -1 : 1) : Qnil;
}

void DefineFloatOperators() {
  DefineMethods(rb_cFloat,
                {
                    {"+", FloatArithmetic<std::plus<>, '+'>},
                    {"-", FloatArithmetic<std::minus<>, '-'>},
                    {"*", FloatArithmetic<std::multiplies<>, '*'>},
                    {"/", FloatArithmetic<std::divides<>, '/'>},
                    {"%", FloatModulo},
                    {"**", FloatPower},
                    {"-@", [](VALUE self) { return rb_float_new(-rb_float_value(self)); }},
                    {"==", FloatEquals},
                    {"===", FloatEquals},
                    {"<=>", CompareFloat},
                    {"<", FloatRelation<std::less<>, '<'>},
                    {">", FloatRelation<std::greater<>, '>'>},
                    {"<=", FloatRelation<std::less_equal<>, '<', '='>},
                    {">=", FloatRelation<std::greater_equal<>, '>', '='>},
                });
}

void DefineFloatConstants() {
  rb_define_const(rb_cFloat, "INFINITY", rb_float_new(HUGE_VAL));
  rb_define_const(rb_cFloat, "NAN", rb_float_new(std::nan("")));
  rb_define_const(rb_cFloat, "EPSILON", rb_float_new(DBL_EPSILON));
  rb_define_const(rb_cFloat, "MAX", rb_float_new(DBL_MAX));
  rb_define_const(rb_cFloat, "MIN", rb_float_new(DBL_MIN));
  rb_define_const(rb_cFloat, "DIG", INT2FIX(DBL_DIG));
  rb_define_const(rb_cFloat, "MANT_DIG", INT2FIX(DBL_MANT_DIG));
}

}  // namespace

VALUE FormatFloat(double number) {
  if (std::isnan(number)) return rb_usascii_str_new_cstr("NaN");
  if (std::isinf(number)) return rb_usascii_str_new_cstr(number < 0 ? "-Infinity" : "Infinity");
  const double magnitude = std::fabs(number);
  const bool fixed = magnitude == std::floor(magnitude) ? magnitude < 1e15 : magnitude >= 1e-4;
  char buffer[32];
  const char* end = std::to_chars(buffer, buffer + sizeof buffer, number,
                                  fixed ? std::chars_format::fixed : std::chars_format::scientific)
                        .ptr;
  const std::string_view text(buffer, static_cast<size_t>(end - buffer));
  if (text.find('.') != std::string_view::npos) return rb_usascii_str_new(buffer, end - buffer);
  const char* exponent = fixed ? end : buffer + text.find('e');
  const VALUE result = rb_usascii_str_new(buffer, exponent - buffer);
  return rb_str_cat(rb_str_cat_cstr(result, ".0"), exponent, end - exponent);
}

void InitFloatMethods() {
  DefineFloatOperators();
  DefineFloatConstants();
  DefineMethods(
      rb_cFloat,
      {
          {"to_s inspect", [](VALUE self) { return FormatFloat(rb_float_value(self)); }},
          {"to_i to_int", [](VALUE self) { return rb_dbl2big(rb_float_value(self)); }},
          {"to_f", [](VALUE self) { return self; }},
          {"to_r", [](VALUE self) { return DoubleToRational(rb_float_value(self)); }},
          {"divmod", FloatDivmod},
          {"hash", HashOfFloat},
          {"abs", [](VALUE x) { return rb_float_new(std::fabs(rb_float_value(x))); }},
          {"round", RoundFloat<::round>},
          {"floor", RoundFloat<::floor>},
          {"ceil", RoundFloat<::ceil>},
          {"truncate", RoundFloat<::trunc>},
          {"nan?", [](VALUE x) { return ToBoolean(std::isnan(rb_float_value(x))); }},
          {"finite?", [](VALUE x) { return ToBoolean(std::isfinite(rb_float_value(x))); }},
          {"infinite?", InfiniteDirection},
      });
}

}  // namespace ghostheap::shim

VALUE rb_dbl_cmp(double left, double right) {
  if (std::isnan(left) || std::isnan(right)) return Qnil;
  return INT2FIX((left > right) - (left < right));
}

// Arithmetic on Integer. The rb_big_* functions take a Fixnum as well as a Bignum.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

#include "shim/core/define.h"
#include "shim/numeric/integer.h"
#include "shim/numeric/numeric.h"

namespace ghostheap::shim {
namespace {

using GmpOperation = void (*)(mpz_ptr, mpz_srcptr, mpz_srcptr);

size_t BitLength(VALUE integer) { return mpz_sizeinbase(IntegerView(integer).get(), 2); }

// Any other kind of operand goes through `coerce`.
VALUE Arithmetic(GmpOperation operation, ID name, VALUE left, VALUE right) {
  return RB_INTEGER_TYPE_P(right) ? Compute(operation, left, right)
                                  : rb_num_coerce_bin(left, right, name);
}

VALUE Division(GmpOperation operation, ID name, VALUE left, VALUE right) {
  if (RB_INTEGER_TYPE_P(right) && SignOf(right) == 0) rb_num_zerodiv();
  return Arithmetic(operation, name, left, right);
}

VALUE Shift(VALUE integer, VALUE distance, int direction) {
  distance = rb_to_int(distance);
  if (SignOf(integer) == 0) return INT2FIX(0);
  const double bits = IntegerToDouble(distance) * direction;
  if (bits >= 0) {
    CheckBitLength(bits);
    mpz_mul_2exp(Accumulator(), IntegerView(integer).get(), static_cast<mp_bitcnt_t>(bits));
  } else {
    const double useful = std::min(-bits, static_cast<double>(BitLength(integer)));
    mpz_fdiv_q_2exp(Accumulator(), IntegerView(integer).get(), static_cast<mp_bitcnt_t>(useful));
  }
  return NewInteger(Accumulator());
}

bool IsOdd(VALUE integer) { return (mpz_getlimbn(IntegerView(integer).get(), 0) & 1) != 0; }

VALUE NaturalPower(VALUE base, VALUE exponent) {
  if (SignOf(exponent) == 0) return INT2FIX(1);
  if (BitLength(base) == 1) return IsOdd(exponent) ? base : rb_big_mul(base, base);
  // Past this many bits Ruby gives up on an exact result.
  constexpr double kExactLimit = 32 * 1024 * 1024;
  if (static_cast<double>(BitLength(base)) * IntegerToDouble(exponent) > kExactLimit) {
    rb_warn("in a**b, b may be too big");
    return rb_float_new(std::pow(IntegerToDouble(base), IntegerToDouble(exponent)));
  }
  mpz_pow_ui(Accumulator(), IntegerView(base).get(), FIX2ULONG(exponent));
  return NewInteger(Accumulator());
}

VALUE NegateInteger(VALUE self) { return rb_big_minus(INT2FIX(0), self); }

// `holds` tests the sign of the comparison.
VALUE IntegerRelation(VALUE self, VALUE other, ID name, bool (*holds)(long)) {
  if (!RB_INTEGER_TYPE_P(other) && !RB_FLOAT_TYPE_P(other)) {
    return rb_num_coerce_relop(self, other, name);
  }
  const VALUE order = rb_big_cmp(self, other);
  return ToBoolean(!NIL_P(order) && holds(FIX2LONG(order)));
}

VALUE IntegerLess(VALUE self, VALUE other) {
  return IntegerRelation(self, other, '<', [](long sign) { return sign < 0; });
}
VALUE IntegerGreater(VALUE self, VALUE other) {
  return IntegerRelation(self, other, '>', [](long sign) { return sign > 0; });
}
VALUE IntegerAtMost(VALUE self, VALUE other) {
  return IntegerRelation(self, other, rb_intern("<="), [](long sign) { return sign <= 0; });
}
VALUE IntegerAtLeast(VALUE self, VALUE other) {
  return IntegerRelation(self, other, rb_intern(">="), [](long sign) { return sign >= 0; });
}

VALUE IntegerToString(int argc, const VALUE* argv, VALUE self) {
  return rb_big2str(self, rb_check_arity(argc, 0, 1) == 1 ? NUM2INT(argv[0]) : 10);
}

VALUE IntegerToCharacter(int argc, const VALUE* argv, VALUE self) {
  if (!FIXNUM_P(self)) rb_raise(rb_eRangeError, "bignum out of char range");
  const long code = FIX2LONG(self);
  rb_encoding* encoding = nullptr;
  if (rb_check_arity(argc, 0, 1) == 1) {
    encoding = rb_to_encoding(argv[0]);
  } else {
    encoding = code < 0x80    ? rb_usascii_encoding()
               : code <= 0xff ? rb_ascii8bit_encoding()
                              : rb_default_internal_encoding();
  }
  if (code < 0 || code > UINT_MAX || encoding == nullptr) {
    rb_raise(rb_eRangeError, "%ld out of char range", code);
  }
  return rb_enc_uint_chr(static_cast<unsigned>(code), encoding);
}

VALUE HashOfInteger(VALUE self) {
  const IntegerView view(self);
  const auto size = static_cast<long>(mpz_size(view.get()) * sizeof(mp_limb_t));
  return ST2FIX(rb_memhash(mpz_limbs_read(view.get()), size) ^ (SignOf(self) < 0));
}

VALUE SignificantBits(VALUE self) {
  const VALUE magnitude = SignOf(self) < 0 ? rb_big_minus(INT2FIX(-1), self) : self;
  return SIZET2NUM(SignOf(magnitude) == 0 ? 0 : BitLength(magnitude));
}

VALUE ByteSizeOfInteger(VALUE self) {
  return SIZET2NUM(FIXNUM_P(self) ? sizeof(long) : rb_absint_size(self, nullptr));
}

VALUE BitAt(VALUE self, VALUE position) {
  if (SignOf(rb_to_int(position)) < 0) return INT2FIX(0);
  return INT2FIX(IsOdd(rb_big_rshift(self, position)));
}

VALUE GreatestCommonDivisor(VALUE self, VALUE other) {
  if (!RB_INTEGER_TYPE_P(other)) rb_raise(rb_eTypeError, "not an integer");
  return Compute(mpz_gcd, self, other);
}

VALUE CountTimes(VALUE self) {
  RETURN_ENUMERATOR(self, 0, nullptr);
  const long count = NUM2LONG(self);
  for (long i = 0; i < count; ++i) rb_yield(LONG2NUM(i));
  return self;
}

template <int kStep>
VALUE CountTo(VALUE self, VALUE limit) {
  RETURN_ENUMERATOR(self, 1, &limit);
  for (VALUE at = self; CompareOrRaise(at, limit) != kStep; at = rb_big_plus(at, INT2FIX(kStep)))
    rb_yield(at);
  return self;
}

// round, floor, ceil and truncate. Only a negative number of digits changes an Integer.
VALUE RoundInteger(int argc, const VALUE* argv, VALUE self) {
  const long digits = rb_check_arity(argc, 0, 1) == 1 ? NUM2INT(argv[0]) : 0;
  if (digits >= 0) return self;
  const VALUE unit = rb_int_positive_pow(10, static_cast<unsigned long>(-digits));
  return rb_big_mul(rb_funcall(rb_rational_new(self, unit), rb_frame_this_func(), 0), unit);
}

void DefineIntegerOperators() {
  DefineMethods(
      rb_cInteger,
      {
          {"+", rb_big_plus},     {"-", rb_big_minus},
          {"*", rb_big_mul},      {"/", rb_big_div},
          {"%", rb_big_modulo},   {"**", rb_big_pow},
          {"&", rb_big_and},      {"|", rb_big_or},
          {"^", rb_big_xor},      {"<<", rb_big_lshift},
          {">>", rb_big_rshift},  {"[]", BitAt},
          {"-@", NegateInteger},  {"~", [](VALUE self) { return rb_big_minus(INT2FIX(-1), self); }},
          {"==", rb_big_eq},      {"===", rb_big_eq},
          {"<=>", rb_big_cmp},    {"<", IntegerLess},
          {">", IntegerGreater},  {"<=", IntegerAtMost},
          {">=", IntegerAtLeast},
      });
}

}  // namespace

void InitIntegerMethods() {
  DefineIntegerOperators();
  DefineMethods(
      rb_cInteger,
      {
          {"round", RoundInteger},
          {"floor", RoundInteger},
          {"ceil", RoundInteger},
          {"truncate", RoundInteger},
          {"upto", CountTo<1>},
          {"downto", CountTo<-1>},
          {"remainder",
           [](VALUE a, VALUE b) { return Division(mpz_tdiv_r, rb_intern("remainder"), a, b); }},
          {"to_i to_int ord numerator", [](VALUE self) { return self; }},
          {"to_s inspect", IntegerToString},
          {"succ next", [](VALUE self) { return rb_big_plus(self, INT2FIX(1)); }},
          {"pred", [](VALUE self) { return rb_big_minus(self, INT2FIX(1)); }},
          {"pow", rb_big_pow},
          {"div", rb_big_idiv},
          {"divmod", rb_big_divmod},
          {"gcd", GreatestCommonDivisor},
          {"eql?", rb_big_eql},
          {"hash", HashOfInteger},
          {"odd?", [](VALUE self) { return ToBoolean(IsOdd(self)); }},
          {"even?", [](VALUE self) { return ToBoolean(!IsOdd(self)); }},
          {"bit_length", SignificantBits},
          {"size", ByteSizeOfInteger},
          {"chr", IntegerToCharacter},
          {"times", CountTimes},
          {"to_f", [](VALUE self) { return rb_float_new(IntegerToDouble(self)); }},
          {"to_r", [](VALUE self) { return rb_rational_raw(self, INT2FIX(1)); }},
          {"denominator", [](VALUE) { return INT2FIX(1); }},
      });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_big_plus(VALUE left, VALUE right) { return Arithmetic(mpz_add, '+', left, right); }
VALUE rb_big_minus(VALUE left, VALUE right) { return Arithmetic(mpz_sub, '-', left, right); }
VALUE rb_big_mul(VALUE left, VALUE right) { return Arithmetic(mpz_mul, '*', left, right); }
VALUE rb_big_and(VALUE left, VALUE right) { return Arithmetic(mpz_and, '&', left, right); }
VALUE rb_big_or(VALUE left, VALUE right) { return Arithmetic(mpz_ior, '|', left, right); }
VALUE rb_big_xor(VALUE left, VALUE right) { return Arithmetic(mpz_xor, '^', left, right); }
VALUE rb_big_div(VALUE left, VALUE right) { return Division(mpz_fdiv_q, '/', left, right); }
VALUE rb_big_modulo(VALUE left, VALUE right) { return Division(mpz_fdiv_r, '%', left, right); }
VALUE rb_big_lshift(VALUE integer, VALUE distance) { return Shift(integer, distance, 1); }
VALUE rb_big_rshift(VALUE integer, VALUE distance) { return Shift(integer, distance, -1); }

VALUE rb_big_idiv(VALUE left, VALUE right) {
  return Division(mpz_fdiv_q, rb_intern("div"), left, right);
}

VALUE rb_big_divmod(VALUE left, VALUE right) {
  if (!RB_INTEGER_TYPE_P(right)) return rb_num_coerce_bin(left, right, rb_intern("divmod"));
  const VALUE quotient = rb_big_div(left, right);
  return rb_assoc_new(quotient, rb_big_modulo(left, right));
}

VALUE rb_big_pow(VALUE base, VALUE exponent) {
  if (!RB_INTEGER_TYPE_P(exponent)) return rb_num_coerce_bin(base, exponent, rb_intern("**"));
  if (SignOf(exponent) >= 0) return NaturalPower(base, exponent);
  const VALUE inverse = NaturalPower(base, NegateInteger(exponent));
  if (RB_FLOAT_TYPE_P(inverse)) return rb_float_new(1 / rb_float_value(inverse));
  return BitLength(base) == 1 && SignOf(base) != 0 ? inverse : rb_rational_new(INT2FIX(1), inverse);
}

VALUE rb_int_positive_pow(long base, unsigned long exponent) {
  return NaturalPower(LONG2NUM(base), ULONG2NUM(exponent));
}

VALUE rb_big_cmp(VALUE left, VALUE right) {
  if (RB_FLOAT_TYPE_P(right)) return CompareIntegerWithDouble(left, rb_float_value(right));
  if (!RB_INTEGER_TYPE_P(right)) return rb_num_coerce_cmp(left, right, rb_intern("<=>"));
  const int order = mpz_cmp(IntegerView(left).get(), IntegerView(right).get());
  return INT2FIX((order > 0) - (order < 0));
}

VALUE rb_big_eq(VALUE left, VALUE right) {
  if (!RB_INTEGER_TYPE_P(right) && !RB_FLOAT_TYPE_P(right)) return rb_equal(right, left);
  return ToBoolean(rb_big_cmp(left, right) == INT2FIX(0));
}

VALUE rb_big_eql(VALUE left, VALUE right) {
  return RB_INTEGER_TYPE_P(right) ? rb_big_eq(left, right) : Qfalse;
}

VALUE rb_big2str(VALUE integer, int radix) {
  if (radix < 2 || radix > 36) rb_raise(rb_eArgError, "invalid radix %d", radix);
  if (FIXNUM_P(integer)) {
    char digits[66];
    const char* end = std::to_chars(digits, digits + sizeof digits, FIX2LONG(integer), radix).ptr;
    return rb_usascii_str_new(digits, end - digits);
  }
  const size_t room = mpz_sizeinbase(IntegerView(integer).get(), radix) + 1;
  const VALUE text = rb_usascii_str_new(nullptr, static_cast<long>(room));
  const char* digits = mpz_get_str(RSTRING_PTR(text), radix, IntegerView(integer).get());
  RB_GC_GUARD(integer);
  rb_str_set_len(text, static_cast<long>(std::strlen(digits)));
  return text;
}

VALUE rb_fix2str(VALUE integer, int radix) { return rb_big2str(integer, radix); }

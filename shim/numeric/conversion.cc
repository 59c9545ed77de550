// Converts between Ruby's numbers and C's, with CRuby's range checks.

#include <climits>
#include <cmath>
#include <cstdio>
#include <cstring>

#include "shim/numeric/integer.h"
#include "shim/numeric/numeric.h"

namespace ghostheap::shim {
namespace {

constexpr double kTwoToThe63 = 9223372036854775808.0;
constexpr double kTwoToThe64 = 2 * kTwoToThe63;

// A number in the range of long or of unsigned long.
struct Word {
  unsigned long bits;
  bool negative;
};

[[noreturn]] void RaiseFloatOutOfRange(double number, const char* type) {
  if (std::isfinite(number))
    rb_raise(rb_eRangeError, "float %-.10g out of range of %s", number, type);
  const char* name = std::isnan(number) ? "NaN" : number < 0 ? "-Inf" : "Inf";
  rb_raise(rb_eRangeError, "float %s out of range of %s", name, type);
}

unsigned long MagnitudeOf(VALUE integer, const char* type) {
  const IntegerView view(integer);
  if (mpz_size(view.get()) > 1)
    rb_raise(rb_eRangeError, "bignum too big to convert into `%s'", type);
  return mpz_getlimbn(view.get(), 0);
}

long BignumToSigned(VALUE integer, const char* type) {
  const unsigned long magnitude = MagnitudeOf(integer, type);
  const bool negative = SignOf(integer) < 0;
  if (magnitude > static_cast<unsigned long>(LONG_MAX) + negative) {
    rb_raise(rb_eRangeError, "bignum too big to convert into `%s'", type);
  }
  return static_cast<long>(negative ? -magnitude : magnitude);
}

unsigned long BignumToUnsigned(VALUE integer, const char* type) {
  const unsigned long magnitude = MagnitudeOf(integer, type);
  if (SignOf(integer) >= 0) return magnitude;
  if (magnitude > static_cast<unsigned long>(LONG_MAX) + 1) {
    rb_raise(rb_eRangeError, "bignum out of range of %s", type);
  }
  return -magnitude;
}

long FloatToSigned(double number, const char* type) {
  if (!(number < kTwoToThe63 && number >= -kTwoToThe63)) RaiseFloatOutOfRange(number, type);
  return static_cast<long>(number);
}

Word FloatToWord(double number, const char* type) {
  if (!(number < kTwoToThe64 && number >= -kTwoToThe63)) RaiseFloatOutOfRange(number, type);
  if (number >= 0) return {static_cast<unsigned long>(number), false};
  return {static_cast<unsigned long>(static_cast<long>(number)), number <= -1};
}

Word ToWord(VALUE number) {
  if (NIL_P(number)) rb_raise(rb_eTypeError, "no implicit conversion from nil to integer");
  if (RB_FLOAT_TYPE_P(number)) return FloatToWord(rb_float_value(number), "integer");
  if (!RB_INTEGER_TYPE_P(number)) number = rb_to_int(number);
  if (FIXNUM_P(number)) return {static_cast<unsigned long>(FIX2LONG(number)), FIX2LONG(number) < 0};
  return {rb_big2ulong(number), SignOf(number) < 0};
}

[[noreturn]] void RaiseDoesNotFit(long number, const char* type) {
  rb_raise(rb_eRangeError, "integer %ld too %s to convert to `%s'", number,
           number < 0 ? "small" : "big", type);
}

// An unsigned type also takes the negative values of its signed twin.
unsigned long Narrow(Word word, long least, unsigned long most, const char* type) {
  if (word.negative && static_cast<long>(word.bits) < least) {
    RaiseDoesNotFit(static_cast<long>(word.bits), type);
  }
  if (!word.negative && word.bits > most) {
    rb_raise(rb_eRangeError, "integer %lu too big to convert to `%s'", word.bits, type);
  }
  return word.bits;
}

void RejectForLongLong(VALUE number) {
  if (NIL_P(number)) rb_raise(rb_eTypeError, "no implicit conversion from nil");
  if (RB_TYPE_P(number, T_STRING)) rb_raise(rb_eTypeError, "no implicit conversion from string");
  if (number == Qtrue || number == Qfalse) {
    rb_raise(rb_eTypeError, "no implicit conversion from boolean");
  }
}

const char* KeywordName(VALUE value) {
  if (NIL_P(value)) return "nil";
  if (value == Qtrue) return "true";
  return value == Qfalse ? "false" : nullptr;
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

long rb_big2long(VALUE integer) { return BignumToSigned(integer, "long"); }
unsigned long rb_big2ulong(VALUE integer) { return BignumToUnsigned(integer, "unsigned long"); }
LONG_LONG rb_big2ll(VALUE integer) { return BignumToSigned(integer, "long long"); }
unsigned LONG_LONG rb_big2ull(VALUE integer) {
  return BignumToUnsigned(integer, "unsigned long long");
}

long rb_num2long(VALUE number) {
  if (NIL_P(number)) rb_raise(rb_eTypeError, "no implicit conversion from nil to integer");
  if (RB_FLOAT_TYPE_P(number)) return FloatToSigned(rb_float_value(number), "integer");
  if (!RB_INTEGER_TYPE_P(number)) number = rb_to_int(number);
  return FIXNUM_P(number) ? FIX2LONG(number) : rb_big2long(number);
}

unsigned long rb_num2ulong(VALUE number) { return ToWord(number).bits; }

LONG_LONG rb_num2ll(VALUE number) {
  RejectForLongLong(number);
  if (RB_FLOAT_TYPE_P(number)) return FloatToSigned(rb_float_value(number), "long long");
  return rb_big2ll(rb_to_int(number));
}

unsigned LONG_LONG rb_num2ull(VALUE number) {
  RejectForLongLong(number);
  if (RB_FLOAT_TYPE_P(number))
    return FloatToWord(rb_float_value(number), "unsigned long long").bits;
  return rb_big2ull(rb_to_int(number));
}

void rb_out_of_int(SIGNED_VALUE number) { RaiseDoesNotFit(number, "int"); }

long rb_num2int(VALUE number) {
  const long value = rb_num2long(number);
  if (value < INT_MIN || value > INT_MAX) rb_out_of_int(value);
  return value;
}

short rb_num2short(VALUE number) {
  const long value = rb_num2long(number);
  if (value < SHRT_MIN || value > SHRT_MAX) RaiseDoesNotFit(value, "short");
  return static_cast<short>(value);
}

unsigned long rb_num2uint(VALUE number) {
  return Narrow(ToWord(number), INT_MIN, UINT_MAX, "unsigned int");
}

unsigned short rb_num2ushort(VALUE number) {
  return static_cast<unsigned short>(Narrow(ToWord(number), SHRT_MIN, USHRT_MAX, "unsigned short"));
}

long rb_fix2int(VALUE number) { return rb_num2int(number); }
unsigned long rb_fix2uint(VALUE number) { return rb_num2uint(number); }
short rb_fix2short(VALUE number) { return rb_num2short(number); }
unsigned short rb_fix2ushort(VALUE number) { return rb_num2ushort(number); }

VALUE rb_num2fix(VALUE number) {
  const long value = rb_num2long(number);
  if (!FIXABLE(value)) rb_raise(rb_eRangeError, "integer %ld out of range of fixnum", value);
  return LONG2FIX(value);
}

VALUE rb_int2big(intptr_t value) {
  mpz_set_si(Accumulator(), value);
  return NewBignum(Accumulator());
}

VALUE rb_uint2big(uintptr_t value) {
  mpz_set_ui(Accumulator(), value);
  return NewBignum(Accumulator());
}

VALUE rb_int2inum(intptr_t value) { return LONG2NUM(value); }
VALUE rb_uint2inum(uintptr_t value) { return ULONG2NUM(value); }
VALUE rb_ll2inum(LONG_LONG value) { return LONG2NUM(value); }
VALUE rb_ull2inum(unsigned LONG_LONG value) { return ULONG2NUM(value); }

VALUE rb_dbl2big(double number) {
  if (!std::isfinite(number)) rb_raise(rb_eFloatDomainError, "%" PRIsVALUE, FormatFloat(number));
  mpz_set_d(Accumulator(), number);
  return NewInteger(Accumulator());
}

double rb_big2dbl(VALUE integer) { return IntegerToDouble(integer); }

double rb_num2dbl(VALUE number) {
  if (RB_FLOAT_TYPE_P(number)) return rb_float_value(number);
  if (RB_INTEGER_TYPE_P(number)) return IntegerToDouble(number);
  const char* kind = RB_TYPE_P(number, T_STRING) ? "string" : KeywordName(number);
  if (kind != nullptr) rb_raise(rb_eTypeError, "no implicit conversion to float from %s", kind);
  return rb_float_value(rb_convert_type(number, T_FLOAT, "Float", "to_f"));
}

VALUE rb_to_float(VALUE number) {
  if (RB_FLOAT_TYPE_P(number)) return number;
  if (!RTEST(rb_obj_is_kind_of(number, rb_cNumeric))) {
    const char* keyword = KeywordName(number);
    rb_raise(rb_eTypeError, "can't convert %s into Float",
             keyword != nullptr ? keyword : rb_obj_classname(number));
  }
  return rb_convert_type(number, T_FLOAT, "Float", "to_f");
}

VALUE rb_check_to_float(VALUE number) {
  if (!RTEST(rb_obj_is_kind_of(number, rb_cNumeric))) return Qnil;
  return rb_check_convert_type(number, T_FLOAT, "Float", "to_f");
}

VALUE rb_Float(VALUE value) {
  const VALUE text = rb_check_string_type(value);
  if (!NIL_P(text)) return rb_float_new(rb_str_to_dbl(text, 1));
  if (const char* keyword = KeywordName(value)) {
    rb_raise(rb_eTypeError, "can't convert %s into Float", keyword);
  }
  return rb_convert_type(value, T_FLOAT, "Float", "to_f");
}

VALUE rb_check_to_integer(VALUE value, const char* method) {
  if (RB_INTEGER_TYPE_P(value)) return value;
  const VALUE result = rb_check_funcall(value, rb_intern(method), 0, nullptr);
  return result != Qundef && RB_INTEGER_TYPE_P(result) ? result : Qnil;
}

VALUE rb_check_to_int(VALUE value) { return rb_check_to_integer(value, "to_int"); }

static VALUE ConvertToInteger(VALUE value, const char* method, const char* refusal) {
  if (RB_INTEGER_TYPE_P(value)) return value;
  const VALUE result = rb_check_funcall(value, rb_intern(method), 0, nullptr);
  if (result != Qundef && RB_INTEGER_TYPE_P(result)) return result;
  const char* name = rb_obj_classname(value);
  if (result == Qundef) {
    const char* keyword = KeywordName(value);
    rb_raise(rb_eTypeError, "%s %s into Integer", refusal, keyword != nullptr ? keyword : name);
  }
  rb_raise(rb_eTypeError, "can't convert %s to Integer (%s#%s gives %s)", name, name, method,
           rb_obj_classname(result));
}

VALUE rb_to_int(VALUE value) {
  return ConvertToInteger(value, "to_int", "no implicit conversion of");
}

// Reads the `exception:` option of Integer() and its kind. BigDecimal() borrows it from libruby.
GH_RUBY_EXPORT int rb_opts_exception_p(VALUE options, int fallback) {
  const ID name = rb_intern("exception");
  VALUE value = Qundef;
  rb_get_kwargs(options, &name, 0, 1, &value);
  if (value == Qundef) return fallback;
  if (value != Qtrue && value != Qfalse) {
    rb_raise(rb_eArgError, "expected true or false as exception: %+" PRIsVALUE, value);
  }
  return RTEST(value);
}

VALUE rb_Integer(VALUE value) {
  if (RB_TYPE_P(value, T_STRING)) return rb_str_to_inum(value, 0, 1);
  if (NIL_P(value)) rb_raise(rb_eTypeError, "can't convert nil into Integer");
  const VALUE implicit = rb_check_to_int(value);
  return NIL_P(implicit) ? ConvertToInteger(value, "to_i", "can't convert") : implicit;
}

// Complex: a record of two real numbers, with the arithmetic that keeps them exact.

#include <cmath>

#include "shim/core/define.h"
#include "shim/numeric/numeric.h"
#include "shim/values/record.h"

VALUE rb_cComplex;

namespace ghostheap::shim {
namespace {

enum ComplexField { kReal, kImaginary };

bool IsComplex(VALUE value) { return RB_TYPE_P(value, T_COMPLEX); }

bool IsNumber(VALUE value) { return RTEST(rb_obj_is_kind_of(value, rb_cNumeric)); }

VALUE Apply(VALUE left, ID operation, VALUE right) { return rb_funcall(left, operation, 1, right); }

VALUE Negated(VALUE real) { return rb_funcall(real, rb_intern("-@"), 0); }

VALUE CombineParts(VALUE self, ID operation, VALUE other) {
  if (!IsNumber(other)) return rb_num_coerce_bin(self, other, operation);
  const VALUE imaginary = Field(self, kImaginary);
  if (!IsComplex(other))
    return rb_complex_raw(Apply(Field(self, kReal), operation, other), imaginary);
  return rb_complex_raw(Apply(Field(self, kReal), operation, Field(other, kReal)),
                        Apply(imaginary, operation, Field(other, kImaginary)));
}

VALUE ComplexEquals(VALUE self, VALUE other) {
  if (!IsNumber(other)) return rb_equal(other, self);
  if (!IsComplex(other)) other = rb_complex_raw(other, INT2FIX(0));
  return ToBoolean(RTEST(rb_equal(Field(self, kReal), Field(other, kReal))) &&
                   RTEST(rb_equal(Field(self, kImaginary), Field(other, kImaginary))));
}

VALUE PartsOf(VALUE self) { return rb_assoc_new(Field(self, kReal), Field(self, kImaginary)); }

VALUE CoerceToComplex(VALUE self, VALUE other) {
  if (!IsNumber(other))
    rb_raise(rb_eTypeError, "%s can't be coerced into Complex", rb_obj_classname(other));
  return rb_assoc_new(IsComplex(other) ? other : rb_complex_raw(other, INT2FIX(0)), self);
}

template <VALUE (*kShow)(VALUE)>
VALUE FormatComplex(VALUE self) {
  const double imaginary = NUM2DBL(Field(self, kImaginary));
  const VALUE size = kShow(rb_funcall(Field(self, kImaginary), rb_intern("abs"), 0));
  return rb_enc_sprintf(rb_usascii_encoding(), "%" PRIsVALUE "%c%" PRIsVALUE "%si",
                        kShow(Field(self, kReal)),
                        std::signbit(imaginary) && !std::isnan(imaginary) ? '-' : '+', size,
                        rb_isdigit(RSTRING_END(size)[-1]) ? "" : "*");
}

VALUE InspectComplex(VALUE self) {
  return rb_enc_sprintf(rb_usascii_encoding(), "(%" PRIsVALUE ")", FormatComplex<rb_inspect>(self));
}

// to_i, to_f and to_r.
VALUE ConvertRealPart(VALUE self) {
  if (Field(self, kImaginary) != INT2FIX(0)) {
    rb_raise(rb_eRangeError, "can't convert %" PRIsVALUE " into a real number", self);
  }
  return rb_funcall(Field(self, kReal), rb_frame_this_func(), 0);
}

}  // namespace

void InitComplex() {
  DefineMethods(rb_cComplex,
                {
                    {"real", rb_complex_real},
                    {"imaginary imag", rb_complex_imag},
                    {"rectangular rect", PartsOf},
                    {"+", rb_complex_plus},
                    {"-", rb_complex_minus},
                    {"*", rb_complex_mul},
                    {"-@", rb_complex_uminus},
                    {"conjugate conj", rb_complex_conjugate},
                    {"abs", rb_complex_abs},
                    {"arg", rb_complex_arg},
                    {"==", ComplexEquals},
                    {"eql?",
                     [](VALUE a, VALUE b) {
                       return ToBoolean(IsComplex(b) && rb_eql(PartsOf(a), PartsOf(b)) != 0);
                     }},
                    {"hash", [](VALUE self) { return rb_hash(PartsOf(self)); }},
                    {"coerce", CoerceToComplex},
                    {"to_i", ConvertRealPart},
                    {"to_f", ConvertRealPart},
                    {"to_r", ConvertRealPart},
                    {"to_s", FormatComplex<rb_obj_as_string>},
                    {"inspect", InspectComplex},
                });
  for (const char* ordering : {"<", "<=", ">", ">=", "between?", "clamp", "negative?", "positive?",
                               "%", "div", "divmod", "modulo"}) {
    rb_undef_method(rb_cComplex, ordering);
  }
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_complex_raw(VALUE real, VALUE imaginary) {
  const VALUE complex = NewRecord(rb_cComplex, T_COMPLEX, real, imaginary);
  RB_OBJ_FREEZE_RAW(complex);
  return complex;
}

VALUE rb_complex_new(VALUE real, VALUE imaginary) { return rb_complex_raw(real, imaginary); }

VALUE rb_dbl_complex_new(double real, double imaginary) {
  return rb_complex_raw(DBL2NUM(real), DBL2NUM(imaginary));
}

VALUE rb_complex_real(VALUE complex) { return Field(complex, kReal); }

VALUE rb_complex_imag(VALUE complex) { return Field(complex, kImaginary); }

VALUE rb_complex_plus(VALUE left, VALUE right) { return CombineParts(left, '+', right); }

VALUE rb_complex_minus(VALUE left, VALUE right) { return CombineParts(left, '-', right); }

VALUE rb_complex_mul(VALUE left, VALUE right) {
  if (!IsNumber(right)) return rb_num_coerce_bin(left, right, '*');
  const VALUE a = Field(left, kReal);
  const VALUE b = Field(left, kImaginary);
  if (!IsComplex(right)) return rb_complex_raw(Apply(a, '*', right), Apply(b, '*', right));
  const VALUE c = Field(right, kReal);
  const VALUE d = Field(right, kImaginary);
  return rb_complex_raw(Apply(Apply(a, '*', c), '-', Apply(b, '*', d)),
                        Apply(Apply(a, '*', d), '+', Apply(b, '*', c)));
}

VALUE rb_complex_uminus(VALUE complex) {
  return rb_complex_raw(Negated(Field(complex, kReal)), Negated(Field(complex, kImaginary)));
}

VALUE rb_complex_conjugate(VALUE complex) {
  return rb_complex_raw(Field(complex, kReal), Negated(Field(complex, kImaginary)));
}

VALUE rb_complex_abs(VALUE complex) {
  return DBL2NUM(std::hypot(NUM2DBL(Field(complex, kReal)), NUM2DBL(Field(complex, kImaginary))));
}

VALUE rb_complex_arg(VALUE complex) {
  return DBL2NUM(std::atan2(NUM2DBL(Field(complex, kImaginary)), NUM2DBL(Field(complex, kReal))));
}

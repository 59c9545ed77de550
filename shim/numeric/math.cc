// The Math module.

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "shim/core/define.h"
#include "shim/numeric/numeric.h"

VALUE rb_mMath;
VALUE rb_eMathDomainError;

namespace ghostheap::shim {
namespace {

double RealArgument(VALUE number) { return rb_float_value(rb_to_float(number)); }

template <double (*kFunction)(double)>
VALUE Unary(VALUE, VALUE number) {
  const double argument = RealArgument(number);
  const double result = kFunction(argument);
  // An infinity is outside the domain only if the largest finite numbers are.
  if (!std::isnan(argument) && std::isnan(result) &&
      std::isnan(kFunction(std::clamp(argument, -DBL_MAX, DBL_MAX)))) {
    rb_raise(rb_eMathDomainError, "Numerical argument is out of domain - \"%s\"",
             rb_id2name(rb_frame_this_func()));
  }
  return rb_float_new(result);
}

template <double (*kFunction)(double, double)>
VALUE Binary(VALUE, VALUE first, VALUE second) {
  const double argument = RealArgument(first);
  return rb_float_new(kFunction(argument, RealArgument(second)));
}

VALUE Logarithm(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 1, 2);
  const VALUE natural = Unary<::log>(self, argv[0]);
  return argc == 1 ? natural : rb_funcall(natural, '/', 1, Unary<::log>(self, argv[1]));
}

}  // namespace

void InitMath() {
  rb_mMath = rb_define_module("Math");
  rb_eMathDomainError = rb_define_class_under(rb_mMath, "DomainError", rb_eArgError);
  rb_define_const(rb_mMath, "PI", rb_float_new(M_PI));
  rb_define_const(rb_mMath, "E", rb_float_new(M_E));
  DefineModuleFunctions(rb_mMath, {{"sqrt", Unary<::sqrt>},
                                   {"exp", Unary<::exp>},
                                   {"log", Logarithm},
                                   {"log2", Unary<::log2>},
                                   {"log10", Unary<::log10>},
                                   {"sin", Unary<::sin>},
                                   {"cos", Unary<::cos>},
                                   {"tan", Unary<::tan>},
                                   {"asin", Unary<::asin>},
                                   {"acos", Unary<::acos>},
                                   {"atan", Unary<::atan>},
                                   {"atan2", Binary<::atan2>},
                                   {"hypot", Binary<::hypot>}});
}

}  // namespace ghostheap::shim

// Numeric, Integer, Float, Rational, Complex and Comparable.
#pragma once

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// Defines the classes and their methods.
void InitNumeric();

void InitNumberLayouts();
void InitComparable();
void InitIntegerMethods();
void InitFloatMethods();
void InitRational();
void InitComplex();
void InitMath();

// Float#to_s.
VALUE FormatFloat(double number);
double RationalToDouble(VALUE rational);
// The exact value of a finite double.
VALUE DoubleToRational(double number);

// Compares through `<=>`, and raises ArgumentError if the two have no order.
int CompareOrRaise(VALUE left, VALUE right);

}  // namespace ghostheap::shim

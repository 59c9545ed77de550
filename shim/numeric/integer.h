// Integers of any size. A Bignum holds its limbs as GMP lays them out.
#pragma once

#include <gmp.h>
#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// A Fixnum or Bignum as a read-only GMP operand. It borrows the object's limbs: do not allocate an
// object while it is in use.
class IntegerView {
 public:
  explicit IntegerView(VALUE integer);
  IntegerView(const IntegerView&) = delete;
  IntegerView& operator=(const IntegerView&) = delete;

  mpz_srcptr get() const { return number_; }

 private:
  mp_limb_t small_ = 0;
  mpz_t number_;
};

// Where GMP writes a result. It lives as long as the process, so an exception leaks nothing; the
// interpreter lock guards it.
mpz_ptr Accumulator();

// A Fixnum if it fits.
VALUE NewInteger(mpz_srcptr number);
VALUE NewBignum(mpz_srcptr number);

// `operation` is a GMP function such as mpz_add.
VALUE Compute(void (*operation)(mpz_ptr, mpz_srcptr, mpz_srcptr), VALUE left, VALUE right);

int SignOf(VALUE integer);
double IntegerToDouble(VALUE integer);
// -1, 0 or 1 as a Fixnum, or nil for NaN. Exact, even where a double cannot hold the integer.
VALUE CompareIntegerWithDouble(VALUE integer, double number);
// Raises NoMemoryError rather than let GMP end the process.
void CheckBitLength(double bits);

}  // namespace ghostheap::shim

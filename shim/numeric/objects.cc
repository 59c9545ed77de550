// The numbers that are objects: Bignums, and the Floats that no immediate can hold.

#include <bit>
#include <cmath>
#include <cstdlib>
#include <cstring>

#include "shim/core/memory.h"
#include "shim/numeric/integer.h"
#include "shim/numeric/numeric.h"

namespace ghostheap::shim {
namespace {

struct FloatObject {
  RBasic basic;
  double value;
};

// The limbs follow, or a pointer to them if no slot is large enough.
struct BignumObject {
  RBasic basic;
  mp_size_t signed_size;  // the number of limbs, negated for a negative number
};

constexpr size_t kMaxSlotLimbs = (GH_MAX_SLOT_SIZE - sizeof(BignumObject)) / sizeof(mp_limb_t);

// An immediate Float ("flonum") is the double rotated left by three bits, with the tag in place of
// two exponent bits. Only exponents that start with 011 or 100 allow that.
constexpr VALUE kFlonumZero = 0x8000000000000002;
constexpr uint64_t kSameAsFlonumZero = 0x3000000000000000;

gh_layout_id float_layout;
gh_layout_id bignum_layout;

size_t LimbCount(VALUE bignum) {
  return static_cast<size_t>(std::abs(As<BignumObject>(bignum)->signed_size));
}

mp_limb_t*& ExternalLimbs(VALUE bignum) { return *As<mp_limb_t*>(bignum + sizeof(BignumObject)); }

mp_limb_t* LimbsOf(VALUE bignum) {
  return LimbCount(bignum) > kMaxSlotLimbs ? ExternalLimbs(bignum)
                                           : As<mp_limb_t>(bignum + sizeof(BignumObject));
}

}  // namespace

void InitNumberLayouts() {
  float_layout = RegisterLayout(BuiltInLayout("FLOAT", T_FLOAT));
  gh_layout bignum = BuiltInLayout("BIGNUM", T_BIGNUM);
  bignum.free = [](VALUE object) { gh_free(ExternalLimbs(object)); };
  bignum.external_size = [](VALUE object) {
    return LimbCount(object) > kMaxSlotLimbs ? LimbCount(object) * sizeof(mp_limb_t) : 0;
  };
  bignum_layout = RegisterLayout(bignum);
}

IntegerView::IntegerView(VALUE integer) {
  if (FIXNUM_P(integer)) {
    const long value = FIX2LONG(integer);
    small_ = static_cast<mp_limb_t>(std::abs(value));
    mpz_roinit_n(number_, &small_, value < 0 ? -1 : 1);
  } else {
    mpz_roinit_n(number_, LimbsOf(integer), As<BignumObject>(integer)->signed_size);
  }
}

mpz_ptr Accumulator() {
  static const mpz_ptr kNumber = [] {
    static mpz_t storage;
    mpz_init(storage);
    return storage;
  }();
  return kNumber;
}

VALUE NewBignum(mpz_srcptr number) {
  const size_t count = mpz_size(number);
  const size_t bytes = count * sizeof(mp_limb_t);
  const VALUE bignum =
      NewObject(bignum_layout, VALUE{T_BIGNUM} | RUBY_FL_FREEZE, rb_cInteger,
                sizeof(BignumObject) + (count > kMaxSlotLimbs ? sizeof(void*) : bytes));
  if (count > kMaxSlotLimbs) {
    ExternalLimbs(bignum) = static_cast<mp_limb_t*>(gh_malloc(bytes));
    gh_object_set_needs_free(bignum, true);
  }
  As<BignumObject>(bignum)->signed_size = mpz_sgn(number) * static_cast<mp_size_t>(count);
  std::memcpy(LimbsOf(bignum), mpz_limbs_read(number), bytes);
  return bignum;
}

VALUE NewInteger(mpz_srcptr number) {
  if (mpz_fits_slong_p(number) != 0 && FIXABLE(mpz_get_si(number)))
    return LONG2FIX(mpz_get_si(number));
  return NewBignum(number);
}

VALUE Compute(void (*operation)(mpz_ptr, mpz_srcptr, mpz_srcptr), VALUE left, VALUE right) {
  operation(Accumulator(), IntegerView(left).get(), IntegerView(right).get());
  return NewInteger(Accumulator());
}

int SignOf(VALUE integer) {
  const long sign = FIXNUM_P(integer) ? FIX2LONG(integer) : As<BignumObject>(integer)->signed_size;
  return (sign > 0) - (sign < 0);
}

double IntegerToDouble(VALUE integer) {
  if (FIXNUM_P(integer)) return static_cast<double>(FIX2LONG(integer));
  // GMP would truncate. Converting the top 64 bits, with the last one standing for all that follow,
  // rounds to nearest.
  const IntegerView view(integer);
  const size_t bits = mpz_sizeinbase(view.get(), 2);
  const size_t dropped = bits > 64 ? bits - 64 : 0;
  mpz_tdiv_q_2exp(Accumulator(), view.get(), dropped);
  const uint64_t top = mpz_getlimbn(Accumulator(), 0) | (mpz_scan1(view.get(), 0) < dropped);
  return SignOf(integer) * std::scalbln(static_cast<double>(top), static_cast<long>(dropped));
}

VALUE CompareIntegerWithDouble(VALUE integer, double number) {
  if (std::isnan(number)) return Qnil;
  const int order = mpz_cmp_d(IntegerView(integer).get(), number);
  return INT2FIX((order > 0) - (order < 0));
}

void CheckBitLength(double bits) {
  constexpr double kLimit = 4.0 * 1024 * 1024 * 1024;
  if (bits > kLimit) rb_memerror();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_float_new_in_heap(double number) {
  const VALUE object = NewObject(float_layout, VALUE{T_FLOAT} | RUBY_FL_FREEZE, rb_cFloat);
  As<FloatObject>(object)->value = number;
  return object;
}

VALUE rb_float_new(double number) {
  const auto bits = std::bit_cast<uint64_t>(number);
  const uint64_t exponent_start = bits >> 60 & 7;
  if ((exponent_start == 3 || exponent_start == 4) && bits != kSameAsFlonumZero) {
    return (std::rotl(bits, 3) & ~VALUE{RUBY_FLONUM_MASK}) | RUBY_FLONUM_FLAG;
  }
  return bits == 0 ? kFlonumZero : rb_float_new_in_heap(number);
}

double rb_float_value(VALUE number) {
  if (!FLONUM_P(number)) return As<FloatObject>(number)->value;
  if (number == kFlonumZero) return 0;
  const VALUE exponent_bits = number >> 63 != 0 ? 0b01 : 0b10;
  return std::bit_cast<double>(std::rotr((number & ~VALUE{RUBY_FLONUM_MASK}) | exponent_bits, 3));
}

int rb_big_sign(VALUE integer) { return SignOf(integer) >= 0; }

int rb_bigzero_p(VALUE integer) { return SignOf(integer) == 0; }

VALUE rb_big_clone(VALUE integer) {
  mpz_set(Accumulator(), IntegerView(integer).get());
  return NewBignum(Accumulator());
}

VALUE rb_big_norm(VALUE integer) {
  return RB_TYPE_P(integer, T_BIGNUM) && LimbCount(integer) <= 1 ? rb_big_plus(integer, INT2FIX(0))
                                                                 : integer;
}

// Integers as arrays of words, in any order and with unused high bits ("nails").

#include <algorithm>
#include <bit>
#include <climits>
#include <cstring>

#include "shim/numeric/integer.h"

namespace ghostheap::shim {
namespace {

constexpr int kWordOrderMask = INTEGER_PACK_MSWORD_FIRST | INTEGER_PACK_LSWORD_FIRST;
constexpr int kByteOrderMask =
    INTEGER_PACK_MSBYTE_FIRST | INTEGER_PACK_LSBYTE_FIRST | INTEGER_PACK_NATIVE_BYTE_ORDER;
constexpr int kCommonFlags = kWordOrderMask | kByteOrderMask | INTEGER_PACK_2COMP |
                             INTEGER_PACK_FORCE_GENERIC_IMPLEMENTATION;

// In the terms of mpz_import and mpz_export.
struct WordLayout {
  int order;
  int endian;
  size_t bits;
};

WordLayout CheckLayout(size_t count, size_t size, size_t nails, int flags, int allowed_flags) {
  const auto refuse = [](const char* reason) { rb_raise(rb_eArgError, "%s", reason); };
  const auto word_order = static_cast<unsigned>(flags & kWordOrderMask);
  const auto byte_order = static_cast<unsigned>(flags & kByteOrderMask);
  if ((flags & ~allowed_flags) != 0) refuse("unsupported flags specified");
  if (count > 1 && word_order == 0) refuse("word order not specified");
  if (count > 1 && !std::has_single_bit(word_order)) refuse("unexpected word order");
  if (byte_order == 0) refuse("byte order not specified");
  if (!std::has_single_bit(byte_order)) refuse("unexpected byte order");
  if (size == 0) rb_raise(rb_eArgError, "invalid wordsize: %zu", size);
  if (size > SSIZE_MAX) rb_raise(rb_eArgError, "too big wordsize: %zu", size);
  if (size <= nails / CHAR_BIT) rb_raise(rb_eArgError, "too big nails: %zu", nails);
  if (count > SIZE_MAX / size) {
    rb_raise(rb_eArgError, "too big numwords * wordsize: %zu * %zu", count, size);
  }
  const int endian = byte_order == INTEGER_PACK_NATIVE_BYTE_ORDER ? 0
                     : byte_order == INTEGER_PACK_MSBYTE_FIRST    ? 1
                                                                  : -1;
  return {word_order == INTEGER_PACK_MSWORD_FIRST ? 1 : -1, endian,
          count * (size * CHAR_BIT - nails)};
}

size_t MagnitudeBits(mpz_srcptr number) {
  return mpz_sgn(number) == 0 ? 0 : mpz_sizeinbase(number, 2);
}

bool IsPowerOfTwo(mpz_srcptr number) {
  return mpz_sgn(number) != 0 && mpz_scan1(number, 0) + 1 == MagnitudeBits(number);
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int rb_integer_pack(VALUE value, void* words, size_t count, size_t size, size_t nails, int flags) {
  VALUE integer = rb_to_int(value);
  const WordLayout layout = CheckLayout(count, size, nails, flags, kCommonFlags);
  const IntegerView view(integer);
  const int sign = mpz_sgn(view.get());
  const bool complement = sign < 0 && (flags & INTEGER_PACK_2COMP) != 0;
  // Two's complement reaches one further down, to minus two to the width.
  const size_t needed = MagnitudeBits(view.get()) - (complement && IsPowerOfTwo(view.get()));

  mpz_ptr low_bits = Accumulator();
  if (complement) {
    mpz_fdiv_r_2exp(low_bits, view.get(), layout.bits);
  } else {
    mpz_tdiv_r_2exp(low_bits, view.get(), layout.bits);
  }
  RB_GC_GUARD(integer);
  if (count > 0) {
    const size_t word_bits = layout.bits / count;
    const size_t used = (MagnitudeBits(low_bits) + word_bits - 1) / word_bits;
    std::memset(words, 0, count * size);
    char* first = static_cast<char*>(words) + (layout.order == 1 ? (count - used) * size : 0);
    mpz_export(first, nullptr, layout.order, size, layout.endian, nails, low_bits);
  }
  return needed > layout.bits ? 2 * sign : sign;
}

VALUE rb_integer_unpack(const void* words, size_t count, size_t size, size_t nails, int flags) {
  const WordLayout layout = CheckLayout(
      count, size, nails, flags, kCommonFlags | INTEGER_PACK_FORCE_BIGNUM | INTEGER_PACK_NEGATIVE);
  mpz_ptr number = Accumulator();
  mpz_import(number, count, layout.order, size, layout.endian, nails, words);
  const bool negative = (flags & INTEGER_PACK_NEGATIVE) != 0;
  if ((flags & INTEGER_PACK_2COMP) == 0) {
    if (negative) mpz_neg(number, number);
  } else if (negative && mpz_sgn(number) == 0) {
    mpz_set_si(number, -1);
    mpz_mul_2exp(number, number, layout.bits);
  } else if (negative || (layout.bits > 0 && mpz_tstbit(number, layout.bits - 1) != 0)) {
    mpz_cdiv_r_2exp(number, number, layout.bits);
  }
  return (flags & INTEGER_PACK_FORCE_BIGNUM) != 0 ? NewBignum(number) : NewInteger(number);
}

void rb_big_pack(VALUE value, unsigned long* words, long count) {
  rb_integer_pack(value, words, static_cast<size_t>(count), sizeof *words, 0,
                  INTEGER_PACK_LSWORD_FIRST | INTEGER_PACK_NATIVE_BYTE_ORDER | INTEGER_PACK_2COMP);
}

VALUE rb_big_unpack(unsigned long* words, long count) {
  return rb_integer_unpack(
      words, static_cast<size_t>(count), sizeof *words, 0,
      INTEGER_PACK_LSWORD_FIRST | INTEGER_PACK_NATIVE_BYTE_ORDER | INTEGER_PACK_2COMP);
}

size_t rb_absint_numwords(VALUE value, size_t word_bits, size_t* leading_zeros) {
  if (word_bits == 0) return SIZE_MAX;
  const size_t bits = MagnitudeBits(IntegerView(rb_to_int(value)).get());
  const size_t in_last_word = bits % word_bits;
  if (leading_zeros != nullptr) *leading_zeros = in_last_word == 0 ? 0 : word_bits - in_last_word;
  return bits / word_bits + (in_last_word != 0);
}

size_t rb_absint_size(VALUE value, int* leading_zeros) {
  size_t zeros = 0;
  const size_t bytes = rb_absint_numwords(value, CHAR_BIT, &zeros);
  if (leading_zeros != nullptr) *leading_zeros = static_cast<int>(zeros);
  return bytes;
}

int rb_absint_singlebit_p(VALUE value) { return IsPowerOfTwo(IntegerView(rb_to_int(value)).get()); }

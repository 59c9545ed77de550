// Tells whether bytes are all ASCII, valid in their encoding, or broken.

#include <bit>
#include <cstring>

#include "shim/encoding/encoding.h"

namespace ghostheap::shim {
namespace {

// The first byte that does not start a whole, valid character, or `end`.
const char* SkipValid(const char* at, const char* end, const Encoding& encoding) {
  if (encoding.scheme == Scheme::kSingleByte) return end;
  while (at < end) {
    if (encoding.ascii_compatible && static_cast<signed char>(*at) >= 0) {
      at = SkipAscii(at, end);
      continue;
    }
    const int length = rb_enc_precise_mbclen(at, end, &encoding);
    if (length <= 0) break;
    at += length;
  }
  return at;
}

}  // namespace

const char* SkipAscii(const char* begin, const char* end) {
  static_assert(std::endian::native == std::endian::little);
  constexpr uint64_t kHighBits = 0x8080808080808080;
  const auto high_bits = [](const char* at) {
    uint64_t word;
    std::memcpy(&word, at, sizeof word);
    return word & kHighBits;
  };
  while (end - begin >= 32 && (high_bits(begin) | high_bits(begin + 8) | high_bits(begin + 16) |
                               high_bits(begin + 24)) == 0) {
    begin += 32;
  }
  for (; end - begin >= 8; begin += 8) {
    if (const uint64_t found = high_bits(begin)) return begin + std::countr_zero(found) / 8;
  }
  while (begin < end && static_cast<signed char>(*begin) >= 0) ++begin;
  return begin;
}

ruby_coderange_type ScanCodeRange(std::string_view bytes, rb_encoding* encoding) {
  const char* at = bytes.data();
  const char* end = at + bytes.size();
  if (Describe(encoding).ascii_compatible) {
    at = SkipAscii(at, end);
    if (at == end) return RUBY_ENC_CODERANGE_7BIT;
  }
  return SkipValid(at, end, Describe(encoding)) == end ? RUBY_ENC_CODERANGE_VALID
                                                       : RUBY_ENC_CODERANGE_BROKEN;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int rb_enc_str_coderange(VALUE string) {
  ruby_coderange_type range = RB_ENC_CODERANGE(string);
  if (range == RUBY_ENC_CODERANGE_UNKNOWN) {
    range = ScanCodeRange(Bytes(string), EncodingOf(string));
    RB_ENC_CODERANGE_SET(string, range);
  }
  return range;
}

int rb_enc_str_asciionly_p(VALUE string) {
  return EncodingOf(string)->ascii_compatible && IsAsciiOnly(string);
}

long rb_str_coderange_scan_restartable(const char* begin, const char* end, rb_encoding* encoding,
                                       int* range) {
  if (*range == RUBY_ENC_CODERANGE_BROKEN) return end - begin;
  if (Describe(encoding).ascii_compatible && SkipAscii(begin, end) == end) {
    if (*range != RUBY_ENC_CODERANGE_VALID) *range = RUBY_ENC_CODERANGE_7BIT;
    return end - begin;
  }
  const char* stop = SkipValid(begin, end, Describe(encoding));
  if (stop == end) {
    *range = RUBY_ENC_CODERANGE_VALID;
  } else {
    const bool invalid = ONIGENC_MBCLEN_INVALID_P(rb_enc_precise_mbclen(stop, end, encoding));
    *range = invalid ? RUBY_ENC_CODERANGE_BROKEN : RUBY_ENC_CODERANGE_UNKNOWN;
  }
  return stop - begin;
}

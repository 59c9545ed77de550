// Makes strings from strings: changes of case, padding, reversal and successors.

#include <unicase.h>

#include <algorithm>
#include <utility>

#include "shim/core/define.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

using CaseMapper = uint8_t* (*)(const uint8_t*, size_t, const char*, uninorm_t, uint8_t*, size_t*);

// Ruby maps each character by itself, so a final sigma gets no special form.
void AppendMapped(VALUE out, std::string_view character, CaseMapper mapper) {
  uint8_t mapped[32];  // a character maps to three at most
  size_t length = sizeof mapped;
  mapper(reinterpret_cast<const uint8_t*>(character.data()), character.size(), nullptr, nullptr,
         mapped, &length);
  AppendBytes(out, {reinterpret_cast<const char*>(mapped), length});
}

// Beyond ASCII, only Unicode encodings have cases here.
template <CaseMapper kFirst, CaseMapper kRest>
VALUE MapCase(VALUE self) {
  const Encoding* encoding = EncodingOf(self);
  const bool unicode = ONIGENC_IS_UNICODE(encoding) != 0;
  if (unicode && CodeRangeOf(self) == RUBY_ENC_CODERANGE_BROKEN)
    rb_raise(rb_eArgError, "input string invalid");
  if (unicode && encoding->scheme != Scheme::kUtf8) {
    const VALUE mapped =
        MapCase<kFirst, kRest>(rb_str_conv_enc(self, encoding, rb_utf8_encoding()));
    return rb_str_encode(mapped, encoding->object, 0, Qnil);
  }
  const VALUE out = NewString({}, IndexOf(encoding));
  CaseMapper next_mapper = kFirst;
  ForEachCharacter(self, [&](std::string_view character) {
    const CaseMapper mapper = std::exchange(next_mapper, kRest);
    if (!unicode && !IsAscii(character)) return AppendBytes(out, character);
    AppendMapped(out, character, mapper);
  });
  return out;
}

VALUE CompareIgnoringCase(VALUE self, VALUE other) {
  other = rb_check_string_type(other);
  if (NIL_P(other) || rb_enc_compatible(self, other) == nullptr) return Qnil;
  const long excess = RSTRING_LEN(self) - RSTRING_LEN(other);
  long order = rb_memcicmp(RSTRING_PTR(self), RSTRING_PTR(other),
                           std::min(RSTRING_LEN(self), RSTRING_LEN(other)));
  if (order == 0) order = excess;
  return INT2FIX((order > 0) - (order < 0));
}

VALUE ReverseString(VALUE self) {
  const VALUE out = NewString({nullptr, Bytes(self).size()}, EncodingIndexOf(self));
  char* end = RSTRING_END(out);
  ForEachCharacter(self, [&](std::string_view character) {
    end = std::copy_backward(character.begin(), character.end(), end);
  });
  return out;
}

// kLeftHalves is how much of the padding goes on the left: 0, 1 or 2 halves.
template <long kLeftHalves>
VALUE Justify(int argc, const VALUE* argv, VALUE self) {
  const VALUE pad = rb_check_arity(argc, 1, 2) == 2 ? rb_str_to_str(argv[1])
                                                    : rb_enc_uint_chr(' ', EncodingOf(self));
  const long width = NUM2LONG(argv[0]);
  rb_encoding* encoding = rb_enc_check(self, pad);
  if (Bytes(pad).empty()) rb_raise(rb_eArgError, "zero width padding");
  if (width <= rb_str_strlen(self)) return rb_str_resurrect(self);
  const long missing = width - rb_str_strlen(self);
  const long left = kLeftHalves == 2 ? missing : missing * kLeftHalves / 2;
  const VALUE padding = rb_str_times(pad, LONG2NUM(missing / rb_str_strlen(pad) + 1));
  const VALUE out = rb_str_buf_append(rb_str_substr(padding, 0, left), self);
  return rb_enc_associate(rb_str_buf_append(out, rb_str_substr(padding, 0, missing - left)),
                          encoding);
}

// Steps one digit or letter. Returns what to carry, or 0.
char Increment(char& symbol) {
  if (symbol != '9' && symbol != 'z' && symbol != 'Z') {
    ++symbol;
    return '\0';
  }
  symbol = symbol == '9' ? '0' : static_cast<char>(symbol - 25);
  return symbol == '0' ? '1' : symbol;
}

// The successor of a string with no digit or letter counts in bytes, up to `highest`.
void IncrementBytes(VALUE string, int highest) {
  char* bytes = RSTRING_PTR(string);
  for (long i = RSTRING_LEN(string) - 1; i >= 0; --i) {
    bytes[i] = static_cast<char>((bytes[i] + 1) & highest);
    if (bytes[i] != '\0') return;
  }
  SpliceString(string, 0, 0, NewString("\1", kUsAsciiIndex));
}

}  // namespace

void InitStringTransforms() {
  DefineMethods(rb_cString, {
                                {"upcase", MapCase<u8_toupper, u8_toupper>},
                                {"downcase", MapCase<u8_tolower, u8_tolower>},
                                {"capitalize", MapCase<u8_totitle, u8_tolower>},
                                {"casecmp", CompareIgnoringCase},
                                {"reverse", ReverseString},
                                {"ljust", Justify<0>},
                                {"center", Justify<1>},
                                {"rjust", Justify<2>},
                                {"succ next", rb_str_succ},
                            });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_str_succ(VALUE string) {
  const VALUE next = NewString(Bytes(string), EncodingIndexOf(string));
  if (Bytes(next).empty()) return next;
  const bool binary = EncodingIndexOf(string) == kBinaryIndex;
  if (!binary && !IsAsciiOnly(string)) {
    rb_raise(rb_eNotImpError, "ghostheap has successors for ASCII and binary strings only");
  }
  char* bytes = RSTRING_PTR(next);
  long leftmost = -1;
  char carry = '\0';
  for (long i = RSTRING_LEN(next) - 1; i >= 0; --i) {
    if (!rb_isalnum(bytes[i])) continue;
    // A carry crosses punctuation only from digit to digit or from letter to letter.
    if (leftmost > i + 1 && rb_isdigit(bytes[i]) != rb_isdigit(bytes[leftmost])) break;
    carry = Increment(bytes[i]);
    if (carry == '\0') return next;
    leftmost = i;
  }
  if (leftmost < 0) {
    IncrementBytes(next, binary ? 0xff : 0x7f);
  } else {
    SpliceString(next, static_cast<size_t>(leftmost), 0, NewString({&carry, 1}, kUsAsciiIndex));
  }
  return next;
}

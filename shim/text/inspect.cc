// String#inspect, String#dump and String#scrub.

#include <algorithm>
#include <cstdio>

#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

// The letter that follows the backslash, or 0.
char ShortEscape(unsigned code) {
  constexpr std::string_view kControlLetters = "abtnvfr";
  if (code >= '\a' && code <= '\r') return kControlLetters[code - '\a'];
  if (code == 0x1b) return 'e';
  return code == '"' || code == '\\' ? static_cast<char>(code) : '\0';
}

// Whether a "#" before these bytes would start an interpolation.
bool StartsInterpolation(const char* at, const char* end, rb_encoding* encoding) {
  const int next = rb_enc_ascget(at, end, nullptr, encoding);
  return next == '{' || next == '$' || next == '@';
}

void AppendEscape(VALUE out, char letter) {
  const char escape[] = {'\\', letter};
  AppendBytes(out, {escape, sizeof escape});
}

void AppendInspected(VALUE out, std::string_view character, const char* end,
                     rb_encoding* encoding) {
  const unsigned code = rb_enc_mbc_to_codepoint(character.data(), end, encoding);
  const bool unicode = ONIGENC_IS_UNICODE(encoding) != 0;
  const bool readable = unicode || Describe(encoding).ascii_compatible;
  const char letter = ShortEscape(code);
  if (letter != '\0' && (readable || code < ' ')) {
    AppendEscape(out, letter);
  } else if (code == '#' && readable && StartsInterpolation(EndOf(character), end, encoding)) {
    AppendEscape(out, '#');
  } else if (code < 0x80 && readable && rb_isprint(static_cast<int>(code))) {
    const char ascii = static_cast<char>(code);
    AppendBytes(out, {&ascii, 1});
  } else if (encoding == EncodingOf(out) && rb_enc_isprint(code, encoding)) {
    AppendBytes(out, character);
  } else {
    AppendNumericEscape(out, code, unicode);
  }
}

VALUE ScrubReplacement(VALUE string, VALUE given) {
  rb_encoding* encoding = EncodingOf(string);
  if (NIL_P(given)) return rb_enc_uint_chr(ONIGENC_IS_UNICODE(encoding) ? 0xfffd : '?', encoding);
  StringValue(given);
  if (CodeRangeOf(given) == RUBY_ENC_CODERANGE_BROKEN) {
    rb_raise(rb_eArgError, "replacement must be valid byte sequence '%+" PRIsVALUE "'", given);
  }
  if (IsAsciiOnly(given) ? encoding->min_enc_len != 1 : EncodingOf(given) != encoding) {
    RaiseIncompatible(encoding, EncodingOf(given));
  }
  return given;
}

}  // namespace

void AppendNumericEscape(VALUE out, unsigned code, bool unicode) {
  char escape[16];
  if (unicode) {
    std::snprintf(escape, sizeof escape, code > 0xffff ? "\\u{%X}" : "\\u%04X", code);
  } else {
    std::snprintf(escape, sizeof escape, code > 0xff ? "\\x{%X}" : "\\x%02X", code);
  }
  AppendBytes(out, escape);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_str_inspect(VALUE string) {
  rb_encoding* encoding = EncodingOf(string);
  const VALUE out = NewString("\"", IndexOf(InspectEncoding()));
  const char* end = EndOf(Bytes(string));
  for (const char* at = Bytes(string).data(); at < end;) {
    if (const int length = rb_enc_precise_mbclen(at, end, encoding); length > 0) {
      AppendInspected(out, {at, static_cast<size_t>(length)}, end, encoding);
      at += length;
      continue;
    }
    for (int left = rb_enc_mbclen(at, end, encoding); left > 0; --left) {
      AppendNumericEscape(out, static_cast<unsigned char>(*at++), false);
    }
  }
  AppendBytes(out, "\"");
  RB_GC_GUARD(string);
  return out;
}

VALUE rb_str_dump(VALUE string) {
  const Encoding* encoding = EncodingOf(string);
  const VALUE out = NewString("\"", encoding->ascii_compatible ? IndexOf(encoding) : kBinaryIndex);
  const char* end = EndOf(Bytes(string));
  for (const char* at = Bytes(string).data(); at < end;) {
    const bool utf8 = IndexOf(encoding) == kUtf8Index;
    const int length = utf8 ? std::max(1, rb_enc_precise_mbclen(at, end, encoding)) : 1;
    const auto byte = static_cast<unsigned char>(*at);
    if (length > 1) {
      AppendNumericEscape(out, rb_enc_mbc_to_codepoint(at, end, encoding), true);
    } else if (byte < 0x80) {
      AppendInspected(out, {at, 1}, end, rb_usascii_encoding());
    } else {
      AppendNumericEscape(out, byte, false);
    }
    at += length;
  }
  AppendBytes(out, "\"");
  RB_GC_GUARD(string);
  if (!encoding->ascii_compatible) rb_str_catf(out, ".dup.force_encoding(\"%s\")", encoding->name);
  return out;
}

VALUE rb_str_scrub(VALUE string, VALUE replacement) {
  rb_encoding* encoding = EncodingOf(string);
  if (CodeRangeOf(string) != RUBY_ENC_CODERANGE_BROKEN) return Qnil;
  replacement = ScrubReplacement(string, replacement);
  const VALUE out = NewString({}, IndexOf(encoding));
  const char* end = EndOf(Bytes(string));
  for (const char* at = Bytes(string).data(); at < end;) {
    const int length = rb_enc_precise_mbclen(at, end, encoding);
    AppendBytes(
        out, length > 0 ? std::string_view(at, static_cast<size_t>(length)) : Bytes(replacement));
    at += length > 0 ? length : BrokenLength(at, end, encoding);
  }
  RB_GC_GUARD(string);
  RB_GC_GUARD(replacement);
  return out;
}

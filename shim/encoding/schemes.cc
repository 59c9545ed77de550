// Splits bytes into characters, and converts between characters and code points.

#include <algorithm>
#include <initializer_list>

#include "shim/encoding/encoding.h"

namespace ghostheap::shim {
namespace {

using Byte = OnigUChar;

constexpr int kInvalid = ONIGENC_CONSTRUCT_MBCLEN_INVALID();

constexpr bool Within(unsigned value, unsigned low, unsigned high) {
  return value >= low && value <= high;
}

constexpr int NeedMore(long count) {
  return ONIGENC_CONSTRUCT_MBCLEN_NEEDMORE(static_cast<int>(count));
}

// The values that one byte of a character may have: one range, or two.
struct ByteClass {
  unsigned low, high;
  unsigned second_low = 1, second_high = 0;
};

// Checks the bytes that follow a lead byte.
int MatchTrail(const Byte* lead, const Byte* end, std::initializer_list<ByteClass> trail) {
  const int length = static_cast<int>(trail.size()) + 1;
  const Byte* next = lead + 1;
  for (const ByteClass& allowed : trail) {
    if (next == end) return NeedMore(length - (next - lead));
    if (!Within(*next, allowed.low, allowed.high) &&
        !Within(*next, allowed.second_low, allowed.second_high)) {
      return kInvalid;
    }
    ++next;
  }
  return length;
}

int Utf8Length(const Byte* at, const Byte* end) {
  constexpr ByteClass kAny = {0x80, 0xbf};
  const unsigned lead = *at;
  if (Within(lead, 0xc2, 0xdf)) return MatchTrail(at, end, {kAny});
  // The second byte rules out overlong forms, surrogates and code points past U+10FFFF.
  if (Within(lead, 0xe0, 0xef)) {
    return MatchTrail(at, end,
                      {{lead == 0xe0 ? 0xa0U : 0x80U, lead == 0xed ? 0x9fU : 0xbfU}, kAny});
  }
  if (Within(lead, 0xf0, 0xf4)) {
    return MatchTrail(at, end,
                      {{lead == 0xf0 ? 0x90U : 0x80U, lead == 0xf4 ? 0x8fU : 0xbfU}, kAny, kAny});
  }
  return kInvalid;
}

bool IsBigEndian(Scheme scheme) { return scheme != Scheme::kUtf16Le && scheme != Scheme::kUtf32Le; }

uint32_t ReadUnit(const Byte* at, int width, Scheme scheme) {
  uint32_t unit = 0;
  for (int i = 0; i < width; ++i) unit = unit << 8 | at[IsBigEndian(scheme) ? i : width - 1 - i];
  return unit;
}

void WriteUnit(uint32_t unit, Byte* at, int width, Scheme scheme) {
  for (int i = 0; i < width; ++i, unit >>= 8) {
    at[IsBigEndian(scheme) ? width - 1 - i : i] = static_cast<Byte>(unit);
  }
}

bool IsScalarValue(uint32_t code) { return code <= 0x10ffff && !Within(code, 0xd800, 0xdfff); }

int Utf16Length(const Byte* at, const Byte* end, Scheme scheme) {
  const long available = end - at;
  const int high = IsBigEndian(scheme) ? 0 : 1;
  if (available <= high) return NeedMore(1);
  if (Within(at[high], 0xdc, 0xdf)) return kInvalid;
  const int length = Within(at[high], 0xd8, 0xdb) ? 4 : 2;
  if (length == 4 && available > 2 + high && !Within(at[2 + high], 0xdc, 0xdf)) return kInvalid;
  return available < length ? NeedMore(length - available) : length;
}

int Gb18030Length(const Byte* at, const Byte* end) {
  if (!Within(*at, 0x81, 0xfe)) return kInvalid;
  if (at + 1 == end || !Within(at[1], '0', '9')) {
    return MatchTrail(at, end, {{0x40, 0x7e, 0x80, 0xfe}});
  }
  if (!Within(*at, 0x81, 0x84) && !Within(*at, 0x90, 0xe3)) return kInvalid;
  return MatchTrail(at, end, {{'0', '9'}, {0x81, 0xfe}, {'0', '9'}});
}

// The length of a character whose first byte is not ASCII, in an ASCII-compatible encoding.
int HighCharacterLength(const Byte* at, const Byte* end, Scheme scheme) {
  constexpr ByteClass kEuc = {0xa1, 0xfe};
  const unsigned lead = *at;
  switch (scheme) {
    case Scheme::kUtf8:
      return Utf8Length(at, end);
    case Scheme::kSevenBit:
      return kInvalid;
    case Scheme::kEucJp:
      if (lead == 0x8f) return MatchTrail(at, end, {kEuc, kEuc});
      return lead == 0x8e || Within(lead, 0xa1, 0xfe) ? MatchTrail(at, end, {kEuc}) : kInvalid;
    case Scheme::kEucTw:
      if (lead == 0x8e) return MatchTrail(at, end, {{0xa1, 0xb0}, kEuc, kEuc});
      [[fallthrough]];
    case Scheme::kEucKr:
      return Within(lead, 0xa1, 0xfe) ? MatchTrail(at, end, {kEuc}) : kInvalid;
    case Scheme::kShiftJis:
      if (Within(lead, 0xa1, 0xdf)) return 1;
      if (lead == 0x80 || lead == 0xa0 || lead > 0xfc) return kInvalid;
      return MatchTrail(at, end, {{0x40, 0x7e, 0x80, 0xfc}});
    case Scheme::kBig5:
      if (lead < 0xa1) return kInvalid;
      [[fallthrough]];
    case Scheme::kBig5Extended:
      return Within(lead, 0x81, 0xfe) ? MatchTrail(at, end, {{0x40, 0x7e, 0xa1, 0xfe}}) : kInvalid;
    case Scheme::kGbk:
      if (lead == 0x80) return 1;
      return lead < 0xff ? MatchTrail(at, end, {{0x40, 0x7e, 0x80, 0xfe}}) : kInvalid;
    case Scheme::kCp949:
      if (lead == 0x80) return 1;
      if (lead == 0xff) return kInvalid;
      return at + 1 < end && rb_isalpha(at[1]) ? 2 : MatchTrail(at, end, {{0x81, 0xfe}});
    case Scheme::kGb18030:
      return Gb18030Length(at, end);
    default:
      return 1;
  }
}

int CharacterLength(const Byte* at, const Byte* end, rb_encoding* encoding) {
  const Scheme scheme = Describe(encoding).scheme;
  if (encoding->min_enc_len == 1) return *at < 0x80 ? 1 : HighCharacterLength(at, end, scheme);
  if (encoding->min_enc_len == 2) return Utf16Length(at, end, scheme);
  if (end - at < 4) return NeedMore(4 - (end - at));
  return IsScalarValue(ReadUnit(at, 4, scheme)) ? 4 : kInvalid;
}

OnigCodePoint Decode(const Byte* at, const Byte* end, rb_encoding* encoding) {
  const Scheme scheme = Describe(encoding).scheme;
  const int length = CharacterLength(at, end, encoding);
  if (length <= 1) return *at;
  if (scheme == Scheme::kUtf8) {
    uint32_t code = *at & (0x7fU >> length);
    for (int i = 1; i < length; ++i) code = code << 6 | (at[i] & 0x3fU);
    return code;
  }
  if (encoding->min_enc_len == 2 && length == 4) {
    return 0x10000 +
           ((ReadUnit(at, 2, scheme) & 0x3ff) << 10 | (ReadUnit(at + 2, 2, scheme) & 0x3ff));
  }
  return ReadUnit(at, length, scheme);
}

int EncodedLength(OnigCodePoint code, rb_encoding* encoding) {
  if (!ONIGENC_IS_UNICODE(encoding)) {
    const int length = 1 + (code > 0xff) + (code > 0xffff) + (code > 0xffffff);
    return length <= encoding->max_enc_len ? length : ONIGERR_TOO_BIG_WIDE_CHAR_VALUE;
  }
  if (code > 0x10ffff) return ONIGERR_TOO_BIG_WIDE_CHAR_VALUE;
  if (encoding->min_enc_len == 1) return 1 + (code > 0x7f) + (code > 0x7ff) + (code > 0xffff);
  return code > 0xffff ? 4 : encoding->min_enc_len;
}

int Encode(OnigCodePoint code, Byte* out, rb_encoding* encoding) {
  const Scheme scheme = Describe(encoding).scheme;
  const int length = EncodedLength(code, encoding);
  if (length < 0) return length;
  if (scheme == Scheme::kUtf8 && length > 1) {
    for (int i = length - 1; i > 0; --i, code >>= 6)
      out[i] = static_cast<Byte>(0x80 | (code & 0x3f));
    out[0] = static_cast<Byte>(0xff00U >> length | code);
  } else if (encoding->min_enc_len == 2 && length == 4) {
    WriteUnit(0xd800 | (code - 0x10000) >> 10, out, 2, scheme);
    WriteUnit(0xdc00 | (code & 0x3ff), out + 2, 2, scheme);
  } else {
    WriteUnit(code, out, length, scheme);
  }
  return length;
}

int IsNewline(const Byte* at, const Byte* end, rb_encoding* encoding) {
  return at < end && CharacterLength(at, end, encoding) > 0 && Decode(at, end, encoding) == '\n';
}

// The first byte of the character that contains `at`.
Byte* CharacterHead(const Byte* start, const Byte* at, const Byte* end, rb_encoding* encoding) {
  const Scheme scheme = Describe(encoding).scheme;
  if (at <= start || at >= end || encoding->max_enc_len == 1) return const_cast<Byte*>(at);
  const Byte* head = at;
  if (scheme == Scheme::kUtf8) {
    while (head > start && (*head & 0xc0) == 0x80) --head;
  } else if (encoding->min_enc_len > 1) {
    head -= (at - start) % encoding->min_enc_len;
    if (encoding->min_enc_len == 2 && head > start &&
        CharacterLength(head - 2, end, encoding) == 4) {
      head -= 2;
    }
  } else {
    // Lead and trail bytes overlap, so count forward from a byte that can be neither.
    while (head > start && head[-1] >= '0') --head;
    for (const Byte* next = head; next <= at;
         next += std::max(1, CharacterLength(next, end, encoding))) {
      head = next;
    }
  }
  return const_cast<Byte*>(head);
}

struct Widths {
  int least, most;
};

Widths WidthsOf(Scheme scheme) {
  switch (scheme) {
    case Scheme::kSingleByte:
    case Scheme::kSevenBit:
    case Scheme::kDummy:
      return {1, 1};
    case Scheme::kUtf16Be:
    case Scheme::kUtf16Le:
      return {2, 4};
    case Scheme::kUtf32Be:
    case Scheme::kUtf32Le:
      return {4, 4};
    case Scheme::kEucJp:
      return {1, 3};
    case Scheme::kUtf8:
    case Scheme::kEucTw:
    case Scheme::kGb18030:
      return {1, 4};
    default:
      return {1, 2};
  }
}

}  // namespace

void ApplyScheme(Encoding& encoding, Scheme scheme) {
  const Widths widths = WidthsOf(scheme);
  encoding.scheme = scheme;
  encoding.min_enc_len = widths.least;
  encoding.max_enc_len = widths.most;
  encoding.ascii_compatible = widths.least == 1 && scheme != Scheme::kDummy;
  encoding.flags =
      scheme == Scheme::kUtf8 || widths.least > 1 ? ONIGENC_FLAG_UNICODE : ONIGENC_FLAG_NONE;
  encoding.precise_mbc_enc_len = CharacterLength;
  encoding.is_mbc_newline = IsNewline;
  encoding.mbc_to_code = Decode;
  encoding.code_to_mbclen = EncodedLength;
  encoding.code_to_mbc = Encode;
  encoding.is_code_ctype = IsCharacterType;
  encoding.left_adjust_char_head = CharacterHead;
}

}  // namespace ghostheap::shim

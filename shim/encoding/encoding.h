// Encodings: the table behind rb_encoding, and the facts about bytes that strings build on.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// Extensions may have these three indexes compiled in.
inline constexpr int kBinaryIndex = 0;
inline constexpr int kUtf8Index = 1;
inline constexpr int kUsAsciiIndex = 2;

// How an encoding lays characters out in bytes.
enum class Scheme : uint8_t {
  kSingleByte,
  kSevenBit,
  kDummy,
  kUtf8,
  kUtf16Be,
  kUtf16Le,
  kUtf32Be,
  kUtf32Le,
  kEucJp,
  kEucKr,
  kEucTw,
  kShiftJis,
  kBig5,
  kBig5Extended,
  kGbk,
  kCp949,
  kGb18030,
};

// Ruby's headers read the base and call through its function pointers.
struct Encoding : OnigEncodingType {
  Scheme scheme;
  bool ascii_compatible;
  const char* iconv_name;  // null when there is no converter
  VALUE object;
};

// An object's flags have seven bits for the index, and the last value means "stored elsewhere".
inline constexpr int kMaxEncodings = RUBY_ENCODING_INLINE_MAX;
extern Encoding encodings[kMaxEncodings];

inline const Encoding& Describe(rb_encoding* encoding) {
  return *static_cast<const Encoding*>(encoding);
}
inline int IndexOf(rb_encoding* encoding) {
  return encoding != nullptr ? encoding->ruby_encoding_index : kBinaryIndex;
}
// For strings and regular expressions.
inline const Encoding* EncodingOf(VALUE text) { return &encodings[RB_ENCODING_GET_INLINED(text)]; }

// Valid while the string is alive and unchanged.
inline std::string_view Bytes(VALUE string) {
  const RString* layout = RSTRING(string);
  if ((layout->basic.flags & RSTRING_NOEMBED) != 0) {
    return {layout->as.heap.ptr, static_cast<size_t>(layout->as.heap.len)};
  }
  return {layout->as.embed.ary, static_cast<size_t>(RSTRING_EMBED_LEN(string))};
}

void InitEncodingClass();
int EncodingCount();
// Calls `visit` with the encoding's name and then each alias.
void ForEachName(const Encoding& encoding, void (*visit)(const char* name, VALUE), VALUE argument);
// Gives a new encoding its object and constants, once the class exists.
void PublishEncoding(Encoding& encoding);
// Null unless `value` is an Encoding.
rb_encoding* UnwrapEncoding(VALUE value);

// Sets the lengths, flags and function pointers that follow from the scheme.
void ApplyScheme(Encoding& encoding, Scheme scheme);
int IsCharacterType(OnigCodePoint code, OnigCtype type, rb_encoding* encoding);

// The length of the broken sequence at `at`: as many bytes as could have started a character.
long BrokenLength(const char* at, const char* end, rb_encoding* encoding);

// The first byte with its high bit set, or `end`.
const char* SkipAscii(const char* begin, const char* end);
inline bool IsAscii(std::string_view bytes) {
  return SkipAscii(bytes.data(), bytes.data() + bytes.size()) == bytes.data() + bytes.size();
}
ruby_coderange_type ScanCodeRange(std::string_view bytes, rb_encoding* encoding);

// Scans a string the first time that it is asked.
inline ruby_coderange_type CodeRangeOf(VALUE string) {
  const ruby_coderange_type known = RB_ENC_CODERANGE(string);
  if (known != RUBY_ENC_CODERANGE_UNKNOWN) return known;
  return static_cast<ruby_coderange_type>(rb_enc_str_coderange(string));
}
inline bool IsAsciiOnly(VALUE string) { return CodeRangeOf(string) == RUBY_ENC_CODERANGE_7BIT; }

[[noreturn]] void RaiseIncompatible(rb_encoding* first, rb_encoding* second);
// The encoding of what `inspect` returns.
rb_encoding* InspectEncoding();

std::optional<uint32_t> ToUnicode(uint32_t code, rb_encoding* encoding);
// String#encode.
VALUE EncodeWithArguments(int argc, const VALUE* argv, VALUE string);

}  // namespace ghostheap::shim

// Positions in strings: from characters to bytes and back.

#include <algorithm>

#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

bool HasOneBytePerCharacter(VALUE string) {
  return EncodingOf(string)->max_enc_len == 1 || IsAsciiOnly(string);
}

long CountCharacters(VALUE string, std::string_view part) {
  if (HasOneBytePerCharacter(string)) return LengthOf(part);
  if (EncodingOf(string)->scheme == Scheme::kUtf8 &&
      CodeRangeOf(string) == RUBY_ENC_CODERANGE_VALID) {
    return std::count_if(part.begin(), part.end(), [](char byte) { return (byte & 0xc0) != 0x80; });
  }
  return rb_enc_strlen(part.data(), EndOf(part), EncodingOf(string));
}

// The size in bytes of the first `count` characters of `part`, or of all if there are fewer.
long MeasureCharacters(VALUE string, std::string_view part, long count) {
  if (HasOneBytePerCharacter(string)) return std::min(count, LengthOf(part));
  return rb_enc_nth(part.data(), EndOf(part), count, EncodingOf(string)) - part.data();
}

bool IsNearEnd(VALUE string, long distance) {
  return !HasOneBytePerCharacter(string) &&
         distance < RSTRING_LEN(string) / EncodingOf(string)->max_enc_len;
}

// Stepping back saves counting all the characters.
char* SliceFromEnd(VALUE string, long distance, long* count) {
  const auto step_back = [string](char* from, long steps) {
    return rb_enc_step_back(RSTRING_PTR(string), from, RSTRING_END(string), static_cast<int>(steps),
                            EncodingOf(string));
  };
  const long taken = std::min(*count, distance);
  char* end = step_back(RSTRING_END(string), distance - taken);
  char* first = step_back(end, taken);
  if (first != nullptr) *count = end - first;
  return first;
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

long rb_str_strlen(VALUE string) { return CountCharacters(string, Bytes(string)); }

VALUE rb_str_length(VALUE string) { return LONG2NUM(rb_str_strlen(string)); }

long rb_str_sublen(VALUE string, long offset) {
  if (offset < 0 || HasOneBytePerCharacter(string)) return offset;
  return CountCharacters(string, Bytes(string).substr(0, static_cast<size_t>(offset)));
}

long rb_str_offset(VALUE string, long index) {
  return MeasureCharacters(string, Bytes(string), index);
}

char* rb_str_subpos(VALUE string, long index, long* count) {
  if (index < 0 && index > INT_MIN && *count >= 0 && IsNearEnd(string, -index))
    return SliceFromEnd(string, -index, count);
  const long length = rb_str_strlen(string);
  if (index < 0) index += length;
  if (*count < 0 || index < 0 || index > length) return nullptr;
  const std::string_view rest =
      Bytes(string).substr(static_cast<size_t>(rb_str_offset(string, index)));
  *count = MeasureCharacters(string, rest, *count);
  return const_cast<char*>(rest.data());
}

VALUE rb_str_substr(VALUE string, long index, long count) {
  const char* first = rb_str_subpos(string, index, &count);
  return first == nullptr ? Qnil : Substring(string, {first, static_cast<size_t>(count)});
}

VALUE rb_str_subseq(VALUE string, long offset, long length) {
  return Substring(string, CheckedBytes(Bytes(string).data() + offset, length));
}

VALUE rb_str_ellipsize(VALUE string, long length) {
  constexpr long kDots = 3;
  if (length < 0) rb_raise(rb_eIndexError, "negative length %ld", length);
  if (rb_str_strlen(string) <= length) return string;
  const VALUE result = rb_str_substr(string, 0, std::max(0L, length - kDots));
  for (long i = 0; i < std::min(length, kDots); ++i) rb_str_buf_cat_ascii(result, ".");
  return result;
}

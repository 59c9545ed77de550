// Changes strings in place: resizing, appending and replacing.

#include <algorithm>
#include <cstring>

#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

// Appends bytes in some encoding, and gives the string the encoding that suits both.
VALUE AppendEncoded(VALUE string, std::string_view bytes, const Encoding* added,
                    ruby_coderange_type added_range) {
  const Encoding* result = EncodingOf(string);
  const bool was_empty = Bytes(string).empty();
  ruby_coderange_type range = was_empty ? RUBY_ENC_CODERANGE_7BIT : RB_ENC_CODERANGE(string);
  if (result != added) {
    const bool both_ascii_compatible = result->ascii_compatible && added->ascii_compatible;
    if (!both_ascii_compatible && bytes.empty()) return string;
    if (!both_ascii_compatible && !was_empty) RaiseIncompatible(result, added);
    if (added_range == RUBY_ENC_CODERANGE_UNKNOWN) added_range = ScanCodeRange(bytes, added);
    if (!both_ascii_compatible || added_range != RUBY_ENC_CODERANGE_7BIT) {
      if (!was_empty && !IsAsciiOnly(string)) RaiseIncompatible(result, added);
      result = added;
      range = RUBY_ENC_CODERANGE_7BIT;
    }
  }
  CheckModifiable(string);
  AppendBytes(string, bytes);
  RB_ENCODING_SET_INLINED(string, IndexOf(result));
  RB_ENC_CODERANGE_SET(string, RB_ENC_CODERANGE_AND(range, added_range));
  return string;
}

VALUE AppendCodePoint(VALUE string, VALUE number) {
  if (!FIXNUM_P(number)) rb_raise(rb_eRangeError, "bignum out of char range");
  const long code = FIX2LONG(number);
  if (code < 0 || code > UINT_MAX) rb_raise(rb_eRangeError, "%ld out of char range", code);
  rb_encoding* encoding = EncodingOf(string);
  if (IndexOf(encoding) == kUsAsciiIndex && code >= 0x80) encoding = rb_ascii8bit_encoding();
  VALUE character = rb_enc_uint_chr(static_cast<unsigned>(code), encoding);
  rb_str_cat(string, RSTRING_PTR(character), RSTRING_LEN(character));
  RB_GC_GUARD(character);
  return rb_enc_associate(string, encoding);
}

}  // namespace

void SpliceString(VALUE string, size_t offset, size_t length, VALUE replacement) {
  rb_encoding* encoding = rb_enc_check(string, replacement);
  if (replacement == string) replacement = rb_str_resurrect(string);
  rb_str_modify(string);
  const size_t old_size = Bytes(string).size();
  const size_t added = Bytes(replacement).size();
  char* bytes = Reserve(string, old_size - length + added);
  std::memmove(bytes + offset + added, bytes + offset + length, old_size - offset - length);
  std::memcpy(bytes + offset, Bytes(replacement).data(), added);
  SetLength(string, old_size - length + added);
  rb_enc_associate(string, encoding);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_str_modify(VALUE string) { rb_str_modify_expand(string, 0); }

void rb_str_modify_expand(VALUE string, long extra) {
  if (extra < 0) rb_raise(rb_eArgError, "negative expanding string size");
  if (extra >= LONG_MAX - RSTRING_LEN(string)) rb_raise(rb_eArgError, "string size too big");
  CheckModifiable(string);
  Reserve(string, static_cast<size_t>(RSTRING_LEN(string) + extra));
  RB_ENC_CODERANGE_CLEAR(string);
}

size_t rb_str_capacity(VALUE string) { return CapacityOf(string); }

void rb_str_set_len(VALUE string, long length) {
  CheckModifiable(string);
  if (length < 0 || static_cast<size_t>(length) > CapacityOf(string)) {
    rb_bug("probable buffer overflow: %ld for %zu", length, CapacityOf(string));
  }
  Reserve(string, static_cast<size_t>(length));
  SetLength(string, static_cast<size_t>(length));
  RB_ENC_CODERANGE_CLEAR(string);
}

VALUE rb_str_resize(VALUE string, long length) {
  const size_t size = CheckedBytes(nullptr, length).size();
  CheckModifiable(string);
  RB_ENC_CODERANGE_CLEAR(string);
  if (size == Bytes(string).size()) return string;
  Reserve(string, size);
  SetLength(string, size);
  TrimCapacity(string);
  return string;
}

VALUE rb_str_freeze(VALUE string) { return rb_obj_freeze(string); }

VALUE rb_str_locktmp(VALUE string) {
  if (IsLocked(string)) rb_raise(rb_eRuntimeError, "temporal locking already locked string");
  SetLocked(string, true);
  return string;
}

VALUE rb_str_unlocktmp(VALUE string) {
  if (!IsLocked(string)) rb_raise(rb_eRuntimeError, "temporal unlocking already unlocked string");
  SetLocked(string, false);
  return string;
}

VALUE rb_str_cat(VALUE string, const char* bytes, long length) {
  if (length == 0) return string;
  const std::string_view added = CheckedBytes(bytes, length);
  CheckModifiable(string);
  AppendBytes(string, added);
  RB_ENC_CODERANGE_CLEAR(string);
  return string;
}

VALUE rb_str_cat_cstr(VALUE string, const char* text) {
  return rb_str_cat(string, text, LengthOf(CheckedText(text)));
}

VALUE rb_enc_str_buf_cat(VALUE string, const char* bytes, long length, rb_encoding* encoding) {
  return AppendEncoded(string, CheckedBytes(bytes, length), &encodings[IndexOf(encoding)],
                       RUBY_ENC_CODERANGE_UNKNOWN);
}

VALUE rb_str_buf_cat_ascii(VALUE string, const char* text) {
  const Encoding* encoding = EncodingOf(string);
  if (encoding->min_enc_len == 1) return rb_str_cat_cstr(string, text);
  for (const char letter : CheckedText(text)) {
    char wide[ONIGENC_CODE_TO_MBC_MAXLEN];
    rb_str_cat(string, wide, rb_enc_mbcput(static_cast<unsigned char>(letter), wide, encoding));
  }
  return string;
}

VALUE rb_str_buf_append(VALUE string, VALUE other) {
  AppendEncoded(string, Bytes(other), EncodingOf(other), RB_ENC_CODERANGE(other));
  RB_GC_GUARD(other);
  return string;
}

VALUE rb_str_append(VALUE string, VALUE other) {
  return rb_str_buf_append(string, rb_str_to_str(other));
}

VALUE rb_str_concat(VALUE string, VALUE other) {
  return RB_INTEGER_TYPE_P(other) ? AppendCodePoint(string, other) : rb_str_append(string, other);
}

VALUE rb_str_replace(VALUE string, VALUE other) {
  CheckModifiable(string);
  AssignString(string, rb_str_to_str(other));
  return string;
}

void rb_str_shared_replace(VALUE string, VALUE other) { rb_str_replace(string, other); }

void rb_str_free(VALUE string) { AssignString(string, NewString({}, EncodingIndexOf(string))); }

VALUE rb_str_drop_bytes(VALUE string, long count) {
  CheckModifiable(string);
  const std::string_view bytes = Bytes(string);
  AssignString(string,
               Substring(string, bytes.substr(std::min(bytes.size(), static_cast<size_t>(count)))));
  return string;
}

void rb_str_update(VALUE string, long index, long count, VALUE replacement) {
  if (count < 0) rb_raise(rb_eIndexError, "negative length %ld", count);
  StringValue(replacement);
  rb_enc_check(string, replacement);
  const long from_start = index < 0 ? index + rb_str_strlen(string) : index;
  const char* first = from_start < 0 ? nullptr : rb_str_subpos(string, from_start, &count);
  if (first == nullptr) rb_raise(rb_eIndexError, "index %ld out of string", index);
  SpliceString(string, static_cast<size_t>(first - Bytes(string).data()),
               static_cast<size_t>(count), replacement);
}

VALUE rb_str_plus(VALUE left, VALUE right) {
  StringValue(right);
  const int encoding = IndexOf(rb_enc_check(left, right));
  const VALUE sum = NewString({nullptr, Bytes(left).size() + Bytes(right).size()}, encoding);
  char* out = std::copy_n(Bytes(left).data(), Bytes(left).size(), RSTRING_PTR(sum));
  std::copy_n(Bytes(right).data(), Bytes(right).size(), out);
  return sum;
}

VALUE rb_str_times(VALUE string, VALUE times) {
  const long count = NUM2LONG(times);
  if (count < 0) rb_raise(rb_eArgError, "negative argument");
  long total = 0;
  if (__builtin_mul_overflow(count, RSTRING_LEN(string), &total)) {
    rb_raise(rb_eArgError, "argument too big");
  }
  const VALUE result = NewString(CheckedBytes(nullptr, total), EncodingIndexOf(string));
  const std::string_view unit = Bytes(string);
  for (char *out = RSTRING_PTR(result), *end = out + total; out < end;) {
    out = std::copy(unit.begin(), unit.end(), out);
  }
  return result;
}

// Older names, which today's headers turn into the ones above.

VALUE rb_str_buf_cat(VALUE string, const char* bytes, long length) {
  return rb_str_cat(string, bytes, length);
}
VALUE rb_str_buf_cat2(VALUE string, const char* text) { return rb_str_cat_cstr(string, text); }
VALUE rb_str_cat2(VALUE string, const char* text) { return rb_str_cat_cstr(string, text); }

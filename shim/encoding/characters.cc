// Steps through native bytes one character at a time.

#include <algorithm>
#include <cstring>

#include "shim/encoding/encoding.h"

using namespace ghostheap::shim;

namespace {

const OnigUChar* Unsigned(const char* bytes) { return reinterpret_cast<const OnigUChar*>(bytes); }

}  // namespace

long ghostheap::shim::BrokenLength(const char* at, const char* end, rb_encoding* encoding) {
  const long unit = encoding->min_enc_len;
  long length = std::min<long>(encoding->max_enc_len, end - at);
  while (length > unit &&
         !ONIGENC_MBCLEN_NEEDMORE_P(rb_enc_precise_mbclen(at, at + length, encoding))) {
    length -= unit;
  }
  return length;
}

int rb_enc_precise_mbclen(const char* at, const char* end, rb_encoding* encoding) {
  if (at >= end) return ONIGENC_CONSTRUCT_MBCLEN_NEEDMORE(1);
  return encoding->precise_mbc_enc_len(Unsigned(at), Unsigned(end), encoding);
}

int rb_enc_mbclen(const char* at, const char* end, rb_encoding* encoding) {
  const int length = rb_enc_precise_mbclen(at, end, encoding);
  if (length > 0) return length;
  return static_cast<int>(std::min<long>(encoding->min_enc_len, end - at));
}

int rb_enc_fast_mbclen(const char* at, const char* end, rb_encoding* encoding) {
  return onigenc_mbclen_approximate(Unsigned(at), Unsigned(end), encoding);
}

int rb_enc_ascget(const char* at, const char* end, int* length, rb_encoding* encoding) {
  const int found = rb_enc_precise_mbclen(at, end, encoding);
  if (found <= 0) return -1;
  const unsigned code = rb_enc_mbc_to_codepoint(at, end, encoding);
  if (code >= 0x80) return -1;
  if (length != nullptr) *length = found;
  return static_cast<int>(code);
}

unsigned int rb_enc_codepoint_len(const char* at, const char* end, int* length,
                                  rb_encoding* encoding) {
  if (at >= end) rb_raise(rb_eArgError, "empty string");
  const int found = rb_enc_precise_mbclen(at, end, encoding);
  if (found <= 0) rb_raise(rb_eArgError, "invalid byte sequence in %s", encoding->name);
  if (length != nullptr) *length = found;
  return rb_enc_mbc_to_codepoint(at, end, encoding);
}

int rb_enc_codelen(int code, rb_encoding* encoding) {
  return rb_enc_code_to_mbclen(code, encoding);
}

int rb_enc_toupper(int code, rb_encoding*) { return rb_toupper(code); }

int rb_enc_tolower(int code, rb_encoding*) { return rb_tolower(code); }

long rb_enc_strlen(const char* at, const char* end, rb_encoding* encoding) {
  const int width = encoding->min_enc_len;
  if (width == encoding->max_enc_len) return (end - at + width - 1) / width;
  long count = 0;
  for (; at < end; at += rb_enc_mbclen(at, end, encoding)) ++count;
  return count;
}

char* rb_enc_nth(const char* at, const char* end, long index, rb_encoding* encoding) {
  const int width = encoding->min_enc_len;
  if (width == encoding->max_enc_len) {
    return const_cast<char*>(index > (end - at) / width ? end : at + index * width);
  }
  for (; index > 0 && at < end; --index) at += rb_enc_mbclen(at, end, encoding);
  return const_cast<char*>(at);
}

long rb_memsearch(const void* needle, long needle_size, const void* haystack, long haystack_size,
                  rb_encoding* encoding) {
  const char* begin = static_cast<const char*>(haystack);
  for (long from = 0; haystack_size - from >= needle_size;) {
    const void* hit = memmem(begin + from, static_cast<size_t>(haystack_size - from), needle,
                             static_cast<size_t>(needle_size));
    if (hit == nullptr) break;
    const long offset = static_cast<const char*>(hit) - begin;
    if (offset % encoding->min_enc_len == 0) return offset;
    from = offset + 1;
  }
  return -1;
}

int rb_uv_to_utf8(char buffer[6], unsigned long code) {
  if (code > 0x7fffffff) rb_raise(rb_eRangeError, "pack(U): value out of range");
  // The original UTF-8, which goes on to six bytes.
  int length = code < 0x80 ? 1 : 2;
  while (length > 1 && code >> (5 * length + 1) != 0) ++length;
  for (int i = length - 1; i > 0; --i, code >>= 6)
    buffer[i] = static_cast<char>(0x80 | (code & 0x3f));
  buffer[0] = static_cast<char>(length == 1 ? code : 0xff00U >> length | code);
  return length;
}

// The inline functions of ruby/encoding.h call these.

int onigenc_mbclen_approximate(const OnigUChar* at, const OnigUChar* end, rb_encoding* encoding) {
  const int length = encoding->precise_mbc_enc_len(at, end, encoding);
  if (length > 0) return length;
  if (ONIGENC_MBCLEN_NEEDMORE_P(length)) {
    return static_cast<int>(end - at) + ONIGENC_MBCLEN_NEEDMORE_LEN(length);
  }
  return 1;
}

OnigUChar* onigenc_get_left_adjust_char_head(OnigEncoding encoding, const OnigUChar* start,
                                             const OnigUChar* at, const OnigUChar* end) {
  return encoding->left_adjust_char_head(start, at, end, encoding);
}

OnigUChar* onigenc_get_right_adjust_char_head(OnigEncoding encoding, const OnigUChar* start,
                                              const OnigUChar* at, const OnigUChar* end) {
  OnigUChar* head = encoding->left_adjust_char_head(start, at, end, encoding);
  return head < at ? head + onigenc_mbclen_approximate(head, end, encoding) : head;
}

OnigUChar* onigenc_get_prev_char_head(OnigEncoding encoding, const OnigUChar* start,
                                      const OnigUChar* at, const OnigUChar* end) {
  return at <= start ? nullptr : encoding->left_adjust_char_head(start, at - 1, end, encoding);
}

OnigUChar* onigenc_step_back(OnigEncoding encoding, const OnigUChar* start, const OnigUChar* at,
                             const OnigUChar* end, int count) {
  for (; at != nullptr && count > 0; --count)
    at = onigenc_get_prev_char_head(encoding, start, at, end);
  return const_cast<OnigUChar*>(at);
}

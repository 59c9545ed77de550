// Makes strings, and gets at the bytes of whatever converts to one.

#include <cstdio>

#include "shim/text/string.h"
#include "shim/text/text.h"

namespace ghostheap::shim {
namespace {

bool HasNulCharacter(VALUE string) {
  const std::string_view bytes = Bytes(string);
  const auto width = static_cast<size_t>(EncodingOf(string)->min_enc_len);
  if (width == 1) return bytes.find('\0') != std::string_view::npos;
  for (size_t at = 0; at + width <= bytes.size(); at += width) {
    if (bytes.substr(at, width).find_first_not_of('\0') == std::string_view::npos) return true;
  }
  return false;
}

VALUE NewExternalString(std::string_view bytes, rb_encoding* encoding) {
  const int index = IndexOf(encoding);
  const bool binary = index == kBinaryIndex ||
                      (index == kUsAsciiIndex && bytes.data() != nullptr && !IsAscii(bytes));
  const VALUE string = NewString(bytes, binary ? kBinaryIndex : index);
  rb_encoding* internal = rb_default_internal_encoding();
  if (binary || internal == nullptr) return string;
  if (Describe(internal).ascii_compatible && rb_enc_str_asciionly_p(string) != 0) {
    return rb_enc_associate(string, internal);
  }
  return rb_str_conv_enc(string, encoding, internal);
}

}  // namespace

std::string_view CheckedBytes(const char* bytes, long length) {
  if (length < 0) rb_raise(rb_eArgError, "negative string size (or size too big)");
  return {bytes, static_cast<size_t>(length)};
}

std::string_view CheckedText(const char* text) {
  if (text == nullptr) rb_raise(rb_eArgError, "NULL pointer given");
  return text;
}

VALUE StringKeyForHash(VALUE string) {
  return RBASIC_CLASS(string) == rb_cString ? rb_str_new_frozen(string) : string;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_str_new(const char* bytes, long length) {
  return NewString(CheckedBytes(bytes, length), kBinaryIndex);
}
VALUE rb_usascii_str_new(const char* bytes, long length) {
  return NewString(CheckedBytes(bytes, length), kUsAsciiIndex);
}
VALUE rb_utf8_str_new(const char* bytes, long length) {
  return NewString(CheckedBytes(bytes, length), kUtf8Index);
}
VALUE rb_enc_str_new(const char* bytes, long length, rb_encoding* encoding) {
  return NewString(CheckedBytes(bytes, length), IndexOf(encoding));
}

VALUE rb_str_new_cstr(const char* text) { return NewString(CheckedText(text), kBinaryIndex); }
VALUE rb_usascii_str_new_cstr(const char* text) {
  return NewString(CheckedText(text), kUsAsciiIndex);
}
VALUE rb_utf8_str_new_cstr(const char* text) { return NewString(CheckedText(text), kUtf8Index); }
VALUE rb_enc_str_new_cstr(const char* text, rb_encoding* encoding) {
  if (encodings[IndexOf(encoding)].min_enc_len != 1) rb_raise(rb_eArgError, "wchar encoding given");
  return NewString(CheckedText(text), IndexOf(encoding));
}

VALUE rb_str_new_static(const char* bytes, long length) {
  return NewStaticString(CheckedBytes(bytes, length), kBinaryIndex);
}
VALUE rb_usascii_str_new_static(const char* bytes, long length) {
  return NewStaticString(CheckedBytes(bytes, length), kUsAsciiIndex);
}
VALUE rb_utf8_str_new_static(const char* bytes, long length) {
  return NewStaticString(CheckedBytes(bytes, length), kUtf8Index);
}
VALUE rb_enc_str_new_static(const char* bytes, long length, rb_encoding* encoding) {
  return NewStaticString(CheckedBytes(bytes, length), IndexOf(encoding));
}

// Ruby 3.1 has no taint any more.
VALUE rb_tainted_str_new(const char* bytes, long length) { return rb_str_new(bytes, length); }
VALUE(rb_tainted_str_new_cstr)(const char* text) { return rb_str_new_cstr(text); }

VALUE rb_external_str_new_with_enc(const char* bytes, long length, rb_encoding* encoding) {
  return NewExternalString(CheckedBytes(bytes, length), encoding);
}
VALUE rb_external_str_new(const char* bytes, long length) {
  return NewExternalString(CheckedBytes(bytes, length), rb_default_external_encoding());
}
VALUE rb_external_str_new_cstr(const char* text) {
  return NewExternalString(CheckedText(text), rb_default_external_encoding());
}
VALUE rb_locale_str_new(const char* bytes, long length) {
  return NewExternalString(CheckedBytes(bytes, length), rb_locale_encoding());
}
VALUE rb_locale_str_new_cstr(const char* text) {
  return NewExternalString(CheckedText(text), rb_locale_encoding());
}
VALUE rb_filesystem_str_new(const char* bytes, long length) {
  return rb_external_str_new(bytes, length);
}
VALUE rb_filesystem_str_new_cstr(const char* text) { return rb_external_str_new_cstr(text); }

VALUE rb_str_new_with_class(VALUE model, const char* bytes, long length) {
  return NewString(CheckedBytes(bytes, length), kBinaryIndex, rb_obj_class(model));
}

VALUE rb_str_tmp_new(long length) {
  return NewString(CheckedBytes(nullptr, length), kBinaryIndex, 0);
}

VALUE rb_str_buf_new(long capacity) {
  const VALUE string = NewString({}, kBinaryIndex);
  if (capacity > RSTRING_EMBED_LEN_MAX) Reserve(string, static_cast<size_t>(capacity));
  return string;
}

VALUE rb_str_buf_new_cstr(const char* text) { return rb_str_new_cstr(text); }

VALUE rb_str_dup(VALUE string) { return CopyString(string, rb_obj_class(string)); }

VALUE rb_str_new_shared(VALUE string) { return rb_str_dup(string); }

VALUE rb_str_resurrect(VALUE string) { return CopyString(string, rb_cString); }

VALUE rb_str_new_frozen(VALUE string) {
  if (RB_OBJ_FROZEN(string)) return string;
  const VALUE copy = rb_str_dup(string);
  RB_OBJ_FREEZE_RAW(copy);
  return copy;
}

VALUE rb_str_dup_frozen(VALUE string) { return rb_str_new_frozen(string); }

VALUE rb_enc_uint_chr(unsigned int code, rb_encoding* encoding) {
  char bytes[ONIGENC_CODE_TO_MBC_MAXLEN];
  const int length = rb_enc_mbcput(code, bytes, encoding);
  if (length < 0 && !ONIGENC_IS_UNICODE(encoding)) {
    rb_raise(rb_eRangeError, "%u out of char range", code);
  }
  if (length < 0 || rb_enc_precise_mbclen(bytes, bytes + length, encoding) != length) {
    rb_raise(rb_eRangeError, "invalid codepoint 0x%X in %s", code, encoding->name);
  }
  return rb_enc_str_new(bytes, length, encoding);
}

VALUE rb_str_to_str(VALUE value) {
  return RB_TYPE_P(value, T_STRING) ? value : rb_convert_type(value, T_STRING, "String", "to_str");
}

VALUE rb_check_string_type(VALUE value) {
  if (RB_TYPE_P(value, T_STRING)) return value;
  return rb_check_convert_type(value, T_STRING, "String", "to_str");
}

VALUE rb_string_value(volatile VALUE* variable) {
  const VALUE string = rb_str_to_str(*variable);
  // A variable that needs no conversion is not written: it may be const.
  if (string != *variable) *variable = string;
  return string;
}

char* rb_string_value_ptr(volatile VALUE* variable) {
  return RSTRING_PTR(rb_string_value(variable));
}

char* rb_string_value_cstr(volatile VALUE* variable) {
  const VALUE string = rb_string_value(variable);
  if (HasNulCharacter(string)) {
    rb_raise(rb_eArgError, "string contains null %s",
             EncodingOf(string)->min_enc_len == 1 ? "byte" : "char");
  }
  Terminate(string);
  return RSTRING_PTR(string);
}

void rb_debug_rstring_null_ptr(const char* function) {
  std::fprintf(stderr, "%s is returning NULL: the value is not a live String\n", function);
}

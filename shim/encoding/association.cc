// The encoding that an object carries, and which encodings may be combined.

#include "shim/encoding/encoding.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

bool CarriesEncoding(VALUE object) {
  return RB_TYPE_P(object, T_STRING) || RB_TYPE_P(object, T_REGEXP);
}

void CheckEncodingIndex(int index) {
  if (rb_enc_from_index(index) == nullptr) {
    rb_raise(rb_eEncodingError, "encoding index out of bound: %d", index);
  }
}

rb_encoding* CompatibleForStrings(VALUE first, VALUE second) {
  const Encoding* left = EncodingOf(first);
  const Encoding* right = EncodingOf(second);
  if (Bytes(second).empty()) return left;
  if (Bytes(first).empty()) return left->ascii_compatible && IsAsciiOnly(second) ? left : right;
  if (!left->ascii_compatible || !right->ascii_compatible) return nullptr;
  if (IsAsciiOnly(second)) return left;
  return IsAsciiOnly(first) ? right : nullptr;
}

}  // namespace

void RaiseIncompatible(rb_encoding* first, rb_encoding* second) {
  rb_raise(rb_eEncCompatError, "incompatible character encodings: %s and %s", first->name,
           second->name);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int rb_enc_get_index(VALUE object) {
  if (CarriesEncoding(object)) return RB_ENCODING_GET_INLINED(object);
  if (RB_SYMBOL_P(object)) return RB_ENCODING_GET_INLINED(rb_sym2str(object));
  rb_encoding* encoding = UnwrapEncoding(object);
  return encoding != nullptr ? IndexOf(encoding) : -1;
}

rb_encoding* rb_enc_get(VALUE object) { return rb_enc_from_index(rb_enc_get_index(object)); }

int rb_enc_capable(VALUE object) { return rb_enc_get_index(object) >= 0; }

VALUE rb_obj_encoding(VALUE object) {
  rb_encoding* encoding = rb_enc_get(object);
  if (encoding == nullptr) rb_raise(rb_eTypeError, "unknown encoding");
  return rb_enc_from_encoding(encoding);
}

void rb_enc_set_index(VALUE object, int index) {
  rb_check_frozen(object);
  CheckEncodingIndex(index);
  if (!CarriesEncoding(object)) {
    rb_raise(rb_eArgError, "cannot set encoding on non-encoding capable object");
  }
  RB_ENCODING_SET_INLINED(object, index);
}

VALUE rb_enc_associate_index(VALUE object, int index) {
  // Parsers label each new String as UTF-8.
  constexpr VALUE kMustBeClear = VALUE{RUBY_FL_FREEZE} | RUBY_ENC_CODERANGE_MASK;
  if (index == kUtf8Index && RB_TYPE_P(object, T_STRING) && (FlagsOf(object) & kMustBeClear) == 0) {
    RB_ENCODING_SET_INLINED(object, kUtf8Index);
    return object;
  }
  rb_check_frozen(object);
  if (rb_enc_get_index(object) == index) return object;
  rb_enc_set_index(object, index);
  const Encoding& encoding = encodings[index];
  if (!RB_ENC_CODERANGE_ASCIIONLY(object) || !encoding.ascii_compatible) {
    RB_ENC_CODERANGE_CLEAR(object);
  }
  if (encoding.min_enc_len > 1 && RB_TYPE_P(object, T_STRING)) Terminate(object);
  return object;
}

VALUE rb_enc_associate(VALUE object, rb_encoding* encoding) {
  return rb_enc_associate_index(object, IndexOf(encoding));
}

void rb_enc_copy(VALUE destination, VALUE source) {
  const int index = rb_enc_get_index(source);
  if (index < 0) rb_raise(rb_eArgError, "unknown encoding");
  rb_enc_associate_index(destination, index);
}

rb_encoding* rb_enc_compatible(VALUE first, VALUE second) {
  rb_encoding* left = rb_enc_get(first);
  rb_encoding* right = rb_enc_get(second);
  if (left == nullptr || right == nullptr) return nullptr;
  if (left == right) return left;
  const bool first_is_string = RB_TYPE_P(first, T_STRING);
  const bool second_is_string = RB_TYPE_P(second, T_STRING);
  if (first_is_string && second_is_string) return CompatibleForStrings(first, second);
  if (second_is_string && Bytes(second).empty()) return left;
  if (!Describe(left).ascii_compatible || !Describe(right).ascii_compatible) return nullptr;
  if (!second_is_string && IndexOf(right) == kUsAsciiIndex) return left;
  if (!first_is_string && IndexOf(left) == kUsAsciiIndex) return right;
  if (first_is_string && IsAsciiOnly(first)) return right;
  return second_is_string && IsAsciiOnly(second) ? left : nullptr;
}

rb_encoding* rb_enc_check(VALUE first, VALUE second) {
  rb_encoding* encoding = rb_enc_compatible(first, second);
  if (encoding != nullptr) return encoding;
  if (!rb_enc_capable(first) || !rb_enc_capable(second))
    rb_raise(rb_eTypeError, "unknown encoding");
  RaiseIncompatible(rb_enc_get(first), rb_enc_get(second));
}

void rb_must_asciicompat(VALUE string) {
  rb_encoding* encoding = rb_enc_get(string);
  if (encoding == nullptr) rb_raise(rb_eTypeError, "not encoding capable object");
  if (!Describe(encoding).ascii_compatible) {
    rb_raise(rb_eEncCompatError, "ASCII incompatible encoding: %s", encoding->name);
  }
}

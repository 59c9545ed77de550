// Character classes such as [[:alpha:]]. Beyond ASCII they come from libunistring.

#include <unictype.h>

#include "shim/encoding/encoding.h"

namespace ghostheap::shim {
namespace {

bool IsAsciiType(int code, OnigCtype type) {
  switch (type) {
    case ONIGENC_CTYPE_NEWLINE:
      return code == '\n';
    case ONIGENC_CTYPE_ALPHA:
      return rb_isalpha(code);
    case ONIGENC_CTYPE_BLANK:
      return rb_isblank(code);
    case ONIGENC_CTYPE_CNTRL:
      return rb_iscntrl(code);
    case ONIGENC_CTYPE_DIGIT:
      return rb_isdigit(code);
    case ONIGENC_CTYPE_GRAPH:
      return rb_isgraph(code);
    case ONIGENC_CTYPE_LOWER:
      return rb_islower(code);
    case ONIGENC_CTYPE_PRINT:
      return rb_isprint(code);
    case ONIGENC_CTYPE_PUNCT:
      return rb_isgraph(code) && !rb_isalnum(code);
    case ONIGENC_CTYPE_SPACE:
      return rb_isspace(code);
    case ONIGENC_CTYPE_UPPER:
      return rb_isupper(code);
    case ONIGENC_CTYPE_XDIGIT:
      return rb_isxdigit(code);
    case ONIGENC_CTYPE_WORD:
      return rb_isalnum(code) || code == '_';
    case ONIGENC_CTYPE_ALNUM:
      return rb_isalnum(code);
    default:
      return type == ONIGENC_CTYPE_ASCII;
  }
}

bool IsUnicodeType(uint32_t code, OnigCtype type) {
  const auto in = [code](uint32_t mask) { return uc_is_general_category_withtable(code, mask); };
  const auto visible = [&] {
    return code <= 0x10ffff && !in(UC_CATEGORY_MASK_Cc | UC_CATEGORY_MASK_Cn | UC_CATEGORY_MASK_Cs);
  };
  switch (type) {
    case ONIGENC_CTYPE_ALPHA:
      return uc_is_property_alphabetic(code);
    case ONIGENC_CTYPE_BLANK:
      return in(UC_CATEGORY_MASK_Zs);
    case ONIGENC_CTYPE_CNTRL:
      return in(UC_CATEGORY_MASK_Cc);
    case ONIGENC_CTYPE_DIGIT:
      return in(UC_CATEGORY_MASK_Nd);
    case ONIGENC_CTYPE_GRAPH:
      return visible() && !uc_is_property_white_space(code);
    case ONIGENC_CTYPE_LOWER:
      return uc_is_property_lowercase(code);
    case ONIGENC_CTYPE_PRINT:
      return visible() || code == 0x85;  // Ruby 3.1 counts NEL as printable
    case ONIGENC_CTYPE_PUNCT:
      return in(UC_CATEGORY_MASK_P);
    case ONIGENC_CTYPE_SPACE:
      return uc_is_property_white_space(code);
    case ONIGENC_CTYPE_UPPER:
      return uc_is_property_uppercase(code);
    case ONIGENC_CTYPE_WORD:
      return uc_is_property_alphabetic(code) ||
             in(UC_CATEGORY_MASK_M | UC_CATEGORY_MASK_Nd | UC_CATEGORY_MASK_Pc);
    case ONIGENC_CTYPE_ALNUM:
      return uc_is_property_alphabetic(code) || in(UC_CATEGORY_MASK_Nd);
    default:
      return false;
  }
}

}  // namespace

int IsCharacterType(OnigCodePoint code, OnigCtype type, rb_encoding* encoding) {
  if (code < 0x80) return IsAsciiType(static_cast<int>(code), type);
  const std::optional<uint32_t> unicode = ToUnicode(code, encoding);
  return unicode && IsUnicodeType(*unicode, type);
}

}  // namespace ghostheap::shim

// The known encodings, their names and the process's defaults.

#include <langinfo.h>

#include <cstring>
#include <string>
#include <vector>

#include "shim/encoding/encoding.h"

namespace ghostheap::shim {

Encoding encodings[kMaxEncodings];

namespace {

struct Builtin {
  const char* name;
  Scheme scheme;
  const char* aliases = "";     // separated by spaces
  const char* iconv_name = "";  // empty for the same name, null for none
};

using enum Scheme;

// The first twelve have the same indexes as in CRuby, which gives out the others as it loads them.
constexpr Builtin kBuiltins[] = {
    {"ASCII-8BIT", kSingleByte, "BINARY", "ASCII"},
    {"UTF-8", kUtf8, "CP65001"},
    {"US-ASCII", kSevenBit, "ASCII ANSI_X3.4-1968 646"},
    {"UTF-16BE", kUtf16Be, "UCS-2BE"},
    {"UTF-16LE", kUtf16Le},
    {"UTF-32BE", kUtf32Be, "UCS-4BE"},
    {"UTF-32LE", kUtf32Le, "UCS-4LE"},
    {"UTF-16", kDummy},
    {"UTF-32", kDummy},
    {"UTF8-MAC", kUtf8, "UTF-8-MAC UTF-8-HFS", nullptr},
    {"EUC-JP", kEucJp, "eucJP"},
    {"Windows-31J", kShiftJis, "CP932 csWindows31J SJIS PCK"},
    {"Shift_JIS", kShiftJis},
    {"eucJP-ms", kEucJp, "euc-jp-ms"},
    {"CP51932", kEucJp, "", "EUC-JP-MS"},
    {"EUC-JIS-2004", kEucJp, "EUC-JISX0213", "EUC-JISX0213"},
    {"ISO-2022-JP", kDummy, "ISO2022-JP"},
    {"ISO-2022-JP-2", kDummy, "ISO2022-JP2", nullptr},
    {"UTF-7", kDummy, "CP65000", nullptr},
    {"IBM037", kDummy, "ebcdic-cp-us"},
    {"Big5", kBig5},
    {"Big5-HKSCS", kBig5Extended, "Big5-HKSCS:2008"},
    {"CP950", kBig5Extended},
    {"CP949", kCp949},
    {"EUC-KR", kEucKr, "eucKR"},
    {"EUC-TW", kEucTw, "eucTW"},
    {"GB2312", kEucKr, "EUC-CN eucCN"},
    {"GB18030", kGb18030},
    {"GBK", kGbk, "CP936"},
    {"ISO-8859-1", kSingleByte, "ISO8859-1"},
    {"ISO-8859-2", kSingleByte, "ISO8859-2"},
    {"ISO-8859-3", kSingleByte, "ISO8859-3"},
    {"ISO-8859-4", kSingleByte, "ISO8859-4"},
    {"ISO-8859-5", kSingleByte, "ISO8859-5"},
    {"ISO-8859-6", kSingleByte, "ISO8859-6"},
    {"ISO-8859-7", kSingleByte, "ISO8859-7"},
    {"ISO-8859-8", kSingleByte, "ISO8859-8"},
    {"ISO-8859-9", kSingleByte, "ISO8859-9"},
    {"ISO-8859-10", kSingleByte, "ISO8859-10"},
    {"ISO-8859-11", kSingleByte, "ISO8859-11"},
    {"ISO-8859-13", kSingleByte, "ISO8859-13"},
    {"ISO-8859-14", kSingleByte, "ISO8859-14"},
    {"ISO-8859-15", kSingleByte, "ISO8859-15"},
    {"ISO-8859-16", kSingleByte, "ISO8859-16"},
    {"KOI8-R", kSingleByte, "CP878"},
    {"KOI8-U", kSingleByte},
    {"TIS-620", kSingleByte},
    {"Windows-874", kSingleByte, "CP874"},
    {"Windows-1250", kSingleByte, "CP1250"},
    {"Windows-1251", kSingleByte, "CP1251"},
    {"Windows-1252", kSingleByte, "CP1252"},
    {"Windows-1253", kSingleByte, "CP1253"},
    {"Windows-1254", kSingleByte, "CP1254"},
    {"Windows-1255", kSingleByte, "CP1255"},
    {"Windows-1256", kSingleByte, "CP1256"},
    {"Windows-1257", kSingleByte, "CP1257"},
    {"Windows-1258", kSingleByte, "CP1258", nullptr},
    {"IBM437", kSingleByte, "CP437"},
    {"IBM737", kSingleByte, "CP737", "CP737"},
    {"IBM775", kSingleByte, "CP775"},
    {"CP850", kSingleByte, "IBM850"},
    {"IBM852", kSingleByte},
    {"CP852", kSingleByte},
    {"IBM855", kSingleByte},
    {"CP855", kSingleByte},
    {"IBM857", kSingleByte, "CP857"},
    {"IBM860", kSingleByte, "CP860"},
    {"IBM861", kSingleByte, "CP861"},
    {"IBM862", kSingleByte, "CP862"},
    {"IBM863", kSingleByte, "CP863"},
    {"IBM864", kSingleByte, "CP864", nullptr},
    {"IBM865", kSingleByte, "CP865"},
    {"IBM866", kSingleByte, "CP866"},
    {"IBM869", kSingleByte, "CP869"},
    {"macRoman", kSingleByte, "", "MACINTOSH"},
    {"macCyrillic", kSingleByte, "", "MAC-CYRILLIC"},
    {"macIceland", kSingleByte, "", "MAC-IS"},
};

struct Name {
  std::string text;
  int index;
};

// Never destroyed: free callbacks may ask for an encoding while the process exits.
std::vector<Name>& Names() {
  static auto* names = new std::vector<Name>;
  return *names;
}

int encoding_count = 0;
rb_encoding* chosen_external = nullptr;
rb_encoding* chosen_internal = nullptr;

bool SameName(const char* first, const char* second) { return STRCASECMP(first, second) == 0; }

int FindRegistered(const char* name) {
  for (const Name& known : Names()) {
    if (SameName(known.text.c_str(), name)) return known.index;
  }
  return -1;
}

int Register(const char* name, Scheme scheme, const char* iconv_name) {
  Encoding& encoding = encodings[encoding_count];
  ApplyScheme(encoding, scheme);
  encoding.name = name;
  encoding.iconv_name = iconv_name;
  encoding.ruby_encoding_index = encoding_count;
  Names().push_back({name, encoding_count});
  return encoding_count++;
}

int DefineEncoding(const char* name, Scheme scheme) {
  if (FindRegistered(name) >= 0) rb_raise(rb_eArgError, "encoding %s is already registered", name);
  if (encoding_count == kMaxEncodings) {
    rb_raise(rb_eEncodingError, "too many encoding (> %d)", kMaxEncodings);
  }
  const int index = Register(strdup(name), scheme, nullptr);
  PublishEncoding(encodings[index]);
  return index;
}

const char* NameFrom(VALUE name) {
  StringValue(name);
  if (!EncodingOf(name)->ascii_compatible) {
    rb_raise(rb_eArgError, "invalid encoding name (non ASCII)");
  }
  if (Bytes(name).find('\0') != std::string_view::npos) {
    rb_raise(rb_eArgError, "invalid encoding name (NUL byte)");
  }
  return StringValueCStr(name);
}

// At load, since IDs need encodings before there is a heap.
[[gnu::constructor]] void RegisterBuiltins() {
  for (const Builtin& builtin : kBuiltins) {
    const bool same_name = builtin.iconv_name != nullptr && *builtin.iconv_name == '\0';
    const int index =
        Register(builtin.name, builtin.scheme, same_name ? builtin.name : builtin.iconv_name);
    for (const char* alias = builtin.aliases; *alias != '\0'; alias += std::strspn(alias, " ")) {
      const size_t length = std::strcspn(alias, " ");
      Names().push_back({std::string(alias, length), index});
      alias += length;
    }
  }
}

}  // namespace

int EncodingCount() { return encoding_count; }

void ForEachName(const Encoding& encoding, void (*visit)(const char*, VALUE), VALUE argument) {
  for (const Name& name : Names()) {
    if (name.index == encoding.ruby_encoding_index) visit(name.text.c_str(), argument);
  }
}

rb_encoding* InspectEncoding() {
  rb_encoding* encoding =
      chosen_internal != nullptr ? chosen_internal : rb_default_external_encoding();
  return Describe(encoding).ascii_compatible ? encoding : rb_usascii_encoding();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

rb_encoding* rb_enc_from_index(int index) {
  return index >= 0 && index < encoding_count ? &encodings[index] : nullptr;
}

int rb_enc_to_index(rb_encoding* encoding) { return IndexOf(encoding); }

int rb_enc_find_index(const char* name) {
  if (const int index = FindRegistered(name); index >= 0) return index;
  if (SameName(name, "locale")) return rb_locale_encindex();
  if (SameName(name, "external") || SameName(name, "filesystem")) return rb_filesystem_encindex();
  if (SameName(name, "internal") && chosen_internal != nullptr) return IndexOf(chosen_internal);
  return -1;
}

rb_encoding* rb_enc_find(const char* name) {
  const int index = rb_enc_find_index(name);
  return &encodings[index >= 0 ? index : kBinaryIndex];
}

rb_encoding* rb_find_encoding(VALUE value) {
  if (rb_encoding* encoding = UnwrapEncoding(value)) return encoding;
  return rb_enc_from_index(rb_enc_find_index(NameFrom(value)));
}

rb_encoding* rb_to_encoding(VALUE value) {
  rb_encoding* encoding = rb_find_encoding(value);
  if (encoding == nullptr) rb_raise(rb_eArgError, "unknown encoding name - %" PRIsVALUE, value);
  return encoding;
}

int rb_to_encoding_index(VALUE value) {
  if (rb_encoding* encoding = UnwrapEncoding(value)) return IndexOf(encoding);
  VALUE name = rb_check_string_type(value);
  if (NIL_P(name) || !EncodingOf(name)->ascii_compatible) return -1;
  if (Bytes(name).find('\0') != std::string_view::npos) return -1;
  return rb_enc_find_index(StringValueCStr(name));
}

int rb_enc_alias(const char* alias, const char* original) {
  if (FindRegistered(alias) >= 0)
    rb_raise(rb_eArgError, "encoding %s is already registered", alias);
  const int index = rb_enc_find_index(original);
  if (index < 0) return -1;
  Names().push_back({alias, index});
  PublishEncoding(encodings[index]);
  return index;
}

int rb_enc_replicate(const char* name, rb_encoding* original) {
  return DefineEncoding(name, Describe(original).scheme);
}

int rb_define_dummy_encoding(const char* name) { return DefineEncoding(name, Scheme::kDummy); }

int rb_enc_dummy_p(rb_encoding* encoding) { return Describe(encoding).scheme == Scheme::kDummy; }

int rb_enc_unicode_p(rb_encoding* encoding) { return ONIGENC_IS_UNICODE(encoding) != 0; }

rb_encoding* rb_ascii8bit_encoding() { return &encodings[kBinaryIndex]; }
rb_encoding* rb_utf8_encoding() { return &encodings[kUtf8Index]; }
rb_encoding* rb_usascii_encoding() { return &encodings[kUsAsciiIndex]; }
rb_encoding* rb_locale_encoding() { return &encodings[rb_locale_encindex()]; }
rb_encoding* rb_filesystem_encoding() { return rb_default_external_encoding(); }

int rb_ascii8bit_encindex() { return kBinaryIndex; }
int rb_utf8_encindex() { return kUtf8Index; }
int rb_usascii_encindex() { return kUsAsciiIndex; }
int rb_filesystem_encindex() { return IndexOf(rb_filesystem_encoding()); }

int rb_locale_encindex() {
  const int index = FindRegistered(nl_langinfo(CODESET));
  return index >= 0 ? index : kUtf8Index;
}

VALUE rb_locale_charmap(VALUE) { return rb_usascii_str_new_cstr(nl_langinfo(CODESET)); }

rb_encoding* rb_default_external_encoding() {
  if (chosen_external == nullptr) chosen_external = rb_locale_encoding();
  return chosen_external;
}

rb_encoding* rb_default_internal_encoding() { return chosen_internal; }

VALUE rb_enc_default_external() { return rb_enc_from_encoding(rb_default_external_encoding()); }

VALUE rb_enc_default_internal() { return rb_enc_from_encoding(chosen_internal); }

void rb_enc_set_default_external(VALUE encoding) {
  if (NIL_P(encoding)) rb_raise(rb_eArgError, "default external can not be nil");
  chosen_external = rb_to_encoding(encoding);
}

void rb_enc_set_default_internal(VALUE encoding) {
  chosen_internal = NIL_P(encoding) ? nullptr : rb_to_encoding(encoding);
}

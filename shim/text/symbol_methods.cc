// What kind of name a Symbol is, and Symbol's methods.

#include <algorithm>
#include <array>

#include "shim/core/define.h"
#include "shim/text/string.h"
#include "shim/text/symbol.h"

namespace ghostheap::shim {
namespace {

enum class NameKind {
  kInvalid,
  kLocal,
  kConstant,
  kInstance,
  kClass,
  kGlobal,
  kSetter,
  kQuery,
  kOperator
};

constexpr std::array<std::string_view, 28> kOperatorNames = {
    "+",  "-", "*",  "/",   "%",  "**", "+@", "-@", "~", "!", "==", "===", "=~",  "!~",
    "!=", "<", "<=", "<=>", "<<", ">",  ">=", ">>", "&", "|", "^",  "[]",  "[]=", "`"};

bool IsWordByte(char byte) { return rb_isalnum(byte) || byte == '_' || (byte & 0x80) != 0; }

bool IsIdentifier(std::string_view name) {
  return !name.empty() && !rb_isdigit(name[0]) && std::all_of(name.begin(), name.end(), IsWordByte);
}

// What may follow "$".
bool IsGlobalName(std::string_view name) {
  if (name.size() == 1 && std::string_view("~*$?!@/\\;,.=:<>\"&`'+0").find(name[0]) != name.npos)
    return true;
  if (name.size() == 2 && name[0] == '-') return IsWordByte(name[1]);
  const bool numbered =
      !name.empty() && name[0] != '0' && name.find_first_not_of("0123456789") == name.npos;
  return numbered || IsIdentifier(name);
}

NameKind KindOfName(std::string_view name, rb_encoding* encoding) {
  using enum NameKind;
  if (name.empty() || !Describe(encoding).ascii_compatible) return kInvalid;
  if (std::find(kOperatorNames.begin(), kOperatorNames.end(), name) != kOperatorNames.end()) {
    return name == "[]=" ? kSetter : kOperator;
  }
  if (name[0] == '$') return IsGlobalName(name.substr(1)) ? kGlobal : kInvalid;
  if (name.starts_with("@@")) return IsIdentifier(name.substr(2)) ? kClass : kInvalid;
  if (name[0] == '@') return IsIdentifier(name.substr(1)) ? kInstance : kInvalid;
  if (IsIdentifier(name)) {
    const unsigned first = rb_enc_mbc_to_codepoint(name.data(), EndOf(name), encoding);
    return rb_enc_isupper(first, encoding) ? kConstant : kLocal;
  }
  if (!IsIdentifier(name.substr(0, name.size() - 1))) return kInvalid;
  if (name.back() == '=') return kSetter;
  return name.back() == '?' || name.back() == '!' ? kQuery : kInvalid;
}

NameKind KindOfId(ID id) {
  const std::string_view name = NameOfId(id);
  return KindOfName(name, IsAscii(name) ? rb_usascii_encoding() : EncodingOf(rb_id2str(id)));
}

bool IsPrintable(VALUE name) {
  rb_encoding* encoding = EncodingOf(name);
  if (!IsAsciiOnly(name) && (encoding != InspectEncoding() || IndexOf(encoding) == kUsAsciiIndex))
    return false;
  int length = 0;
  const char* end = EndOf(Bytes(name));
  for (const char* at = Bytes(name).data(); at < end; at += length) {
    if (!rb_enc_isprint(rb_enc_codepoint_len(at, end, &length, encoding), encoding)) return false;
  }
  return true;
}

VALUE InspectSymbol(VALUE self) {
  const VALUE name = rb_sym_to_s(self);
  const bool bare =
      KindOfName(Bytes(name), EncodingOf(name)) != NameKind::kInvalid && IsPrintable(name);
  const VALUE text = bare ? name : rb_str_inspect(name);
  return rb_str_buf_append(NewString(":", EncodingIndexOf(text)), text);
}

VALUE CompareSymbols(VALUE self, VALUE other) {
  return SYMBOL_P(other) ? INT2FIX(rb_str_cmp(rb_sym2str(self), rb_sym2str(other))) : Qnil;
}

// Calls the String method of the same name on the Symbol's name.
VALUE AskName(int argc, const VALUE* argv, VALUE self) {
  return rb_funcallv(rb_sym_to_s(self), rb_frame_this_func(), argc, argv);
}

VALUE ConvertName(int argc, const VALUE* argv, VALUE self) {
  return rb_str_intern(AskName(argc, argv, self));
}

}  // namespace

void InitSymbolMethods() {
  DefineMethods(rb_cSymbol,
                {
                    {"to_s id2name", rb_sym_to_s},
                    {"== ===", [](VALUE self, VALUE other) { return ToBoolean(self == other); }},
                    {"length size empty? [] start_with? end_with? encoding", AskName},
                    {"upcase downcase capitalize succ", ConvertName},
                    {"name", rb_sym2str},
                    {"to_sym", [](VALUE self) { return self; }},
                    {"inspect", InspectSymbol},
                    {"<=>", CompareSymbols},
                });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int rb_is_local_id(ID id) { return KindOfId(id) == NameKind::kLocal; }
int rb_is_const_id(ID id) { return KindOfId(id) == NameKind::kConstant; }
int rb_is_instance_id(ID id) { return KindOfId(id) == NameKind::kInstance; }
int rb_is_class_id(ID id) { return KindOfId(id) == NameKind::kClass; }
int rb_is_global_id(ID id) { return KindOfId(id) == NameKind::kGlobal; }
int rb_is_attrset_id(ID id) { return KindOfId(id) == NameKind::kSetter; }

int rb_is_junk_id(ID id) {
  return KindOfId(id) == NameKind::kInvalid || KindOfId(id) == NameKind::kQuery;
}

int rb_enc_symname2_p(const char* name, long length, rb_encoding* encoding) {
  return name != nullptr && KindOfName(CheckedBytes(name, length), encoding) != NameKind::kInvalid;
}

int rb_enc_symname_p(const char* name, rb_encoding* encoding) {
  return rb_enc_symname2_p(name, LengthOf(name), encoding);
}

int rb_symname_p(const char* name) { return rb_enc_symname_p(name, rb_ascii8bit_encoding()); }

ID rb_id_attrset(ID id) {
  const NameKind kind = KindOfId(id);
  if (kind == NameKind::kSetter) return id;
  if (kind == NameKind::kOperator && NameOfId(id) != "[]") {
    rb_name_error(id, "cannot make operator ID :%s attrset", rb_id2name(id));
  }
  return rb_intern_str(rb_str_cat_cstr(rb_sym_to_s(rb_id2sym(id)), "="));
}

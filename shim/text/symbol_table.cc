// IDs and Symbols. An ID is an index into a table of names that only grows, and a Symbol is the
// immediate that holds an ID, so neither is ever moved or collected.

#include <absl/container/flat_hash_map.h>

#include <deque>
#include <string>

#include "shim/core/memory.h"
#include "shim/text/string.h"
#include "shim/text/symbol.h"

namespace ghostheap::shim {
namespace {

struct SymbolName {
  std::string bytes;
  int encoding = kUsAsciiIndex;
  VALUE string = 0;  // frozen; made when first asked for
};

struct SymbolTable {
  // An operator of one character has that character as its ID, as in rb_funcall(a, '+', 1, b).
  static constexpr size_t kReservedIds = 128;

  std::deque<SymbolName> names = std::deque<SymbolName>(kReservedIds);
  absl::flat_hash_map<std::pair<absl::string_view, int>, ID> ids;
};

SymbolTable* symbols;

void Enter(ID id, std::string_view bytes, int encoding) {
  SymbolName& name = symbols->names[id];
  name.bytes = bytes;
  name.encoding = encoding;
  symbols->ids[{name.bytes, encoding}] = id;
}

// Names that are all ASCII are the same in every ASCII-compatible encoding.
int NameEncoding(std::string_view bytes, rb_encoding* encoding) {
  const Encoding& given = encodings[IndexOf(encoding)];
  return given.ascii_compatible && IsAscii(bytes) ? kUsAsciiIndex : IndexOf(encoding);
}

// 0 if the name is valid but has no ID yet.
ID FindId(std::string_view bytes, int encoding) {
  const auto found = symbols->ids.find({{bytes.data(), bytes.size()}, encoding});
  if (found != symbols->ids.end()) return found->second;
  // rb_intern labels every name US-ASCII, so that encoding lets any byte pass.
  if (encoding != kUsAsciiIndex && encodings[encoding].ascii_compatible &&
      ScanCodeRange(bytes, &encodings[encoding]) == RUBY_ENC_CODERANGE_BROKEN) {
    rb_raise(rb_eEncodingError, "invalid symbol in encoding %s :%+" PRIsVALUE,
             encodings[encoding].name, NewString(bytes, encoding));
  }
  return 0;
}

ID InternName(std::string_view bytes, rb_encoding* given) {
  const int encoding = NameEncoding(bytes, given);
  if (const ID known = FindId(bytes, encoding)) return known;
  const ID id = symbols->names.size();
  symbols->names.emplace_back();
  Enter(id, bytes, encoding);
  return id;
}

SymbolName* FindName(ID id) {
  if (id >= symbols->names.size()) return nullptr;
  SymbolName& name = symbols->names[id];
  return id < SymbolTable::kReservedIds && name.bytes.empty() ? nullptr : &name;
}

VALUE NameAsString(VALUE name) {
  const VALUE string = rb_check_string_type(name);
  if (NIL_P(string)) rb_raise(rb_eTypeError, "%+" PRIsVALUE " is not a symbol nor a string", name);
  return string;
}

// At load, since the first classes need names.
[[gnu::constructor]] void CreateSymbolTable() {
  symbols = new SymbolTable;
  for (char letter = '!'; letter <= '~'; ++letter) {
    if (!rb_isalnum(letter) && letter != '_')
      Enter(static_cast<ID>(letter), {&letter, 1}, kUsAsciiIndex);
  }
}

}  // namespace

std::string_view NameOfId(ID id) {
  const SymbolName* name = FindName(id);
  return name != nullptr ? name->bytes : std::string_view();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

ID rb_intern3(const char* name, long length, rb_encoding* encoding) {
  return InternName(CheckedBytes(name, length), encoding);
}

ID rb_intern2(const char* name, long length) {
  return rb_intern3(name, length, rb_usascii_encoding());
}

ID(rb_intern)(const char* name) { return InternName(CheckedText(name), rb_usascii_encoding()); }

ID rb_intern_str(VALUE name) {
  const ID id = InternName(Bytes(name), EncodingOf(name));
  RB_GC_GUARD(name);
  return id;
}

VALUE rb_str_intern(VALUE name) { return rb_id2sym(rb_intern_str(name)); }

VALUE rb_id2sym(ID id) { return id << RUBY_SPECIAL_SHIFT | RUBY_SYMBOL_FLAG; }

ID rb_sym2id(VALUE symbol) {
  if (!RB_STATIC_SYM_P(symbol)) {
    rb_raise(rb_eTypeError, "wrong argument type %s (expected symbol)",
             NIL_P(symbol) ? "nil" : rb_obj_classname(symbol));
  }
  return symbol >> RUBY_SPECIAL_SHIFT;
}

const char* rb_id2name(ID id) { return NameOfId(id).data(); }

VALUE rb_id2str(ID id) {
  SymbolName* name = FindName(id);
  if (name == nullptr) return 0;
  if (name->string == 0) {
    const VALUE string = NewStaticString(name->bytes, name->encoding);
    RB_OBJ_FREEZE_RAW(string);
    gh_gc_register_mark_object(string);
    name->string = string;
  }
  return name->string;
}

VALUE rb_sym2str(VALUE symbol) { return rb_id2str(rb_sym2id(symbol)); }

VALUE rb_sym_to_s(VALUE symbol) {
  const SymbolName& name = symbols->names[rb_sym2id(symbol)];
  return NewString(name.bytes, name.encoding);
}

ID rb_to_id(VALUE name) { return rb_sym2id(rb_to_symbol(name)); }

VALUE rb_to_symbol(VALUE name) {
  if (SYMBOL_P(name)) return name;
  const VALUE string = rb_check_string_type(name);
  if (NIL_P(string)) rb_raise(rb_eTypeError, "%+" PRIsVALUE " is not a symbol", name);
  return rb_str_intern(string);
}

ID rb_check_id_cstr(const char* name, long length, rb_encoding* encoding) {
  const std::string_view bytes = CheckedBytes(name, length);
  return FindId(bytes, NameEncoding(bytes, encoding));
}

ID rb_check_id(volatile VALUE* variable) {
  if (SYMBOL_P(*variable)) return rb_sym2id(*variable);
  const VALUE name = NameAsString(*variable);
  *variable = name;
  return rb_check_id_cstr(RSTRING_PTR(name), RSTRING_LEN(name), EncodingOf(name));
}

VALUE rb_check_symbol_cstr(const char* name, long length, rb_encoding* encoding) {
  const ID id = rb_check_id_cstr(name, length, encoding);
  return id != 0 ? rb_id2sym(id) : Qnil;
}

VALUE rb_check_symbol(volatile VALUE* variable) {
  const ID id = rb_check_id(variable);
  return id != 0 ? rb_id2sym(id) : Qnil;
}

VALUE rb_sym_all_symbols() {
  const VALUE all = rb_ary_new();
  for (ID id = 0; id < symbols->names.size(); ++id) {
    if (FindName(id) != nullptr) rb_ary_push(all, rb_id2sym(id));
  }
  return all;
}

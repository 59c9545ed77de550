#include "tests/differential/driver/operands.h"

#include <cmath>
#include <initializer_list>
#include <string_view>

namespace ghostheap::differential {
namespace {

constexpr long kKeptValues = 24;
constexpr long kLongestInspection = 1500;

uint64_t random_state;
VALUE kept;
VALUE pair_class;
VALUE modules;
int nesting;

template <typename Choice>
Choice OneOf(std::initializer_list<Choice> choices) {
  return choices.begin()[RandomBelow(static_cast<long>(choices.size()))];
}

bool OneIn(long count) { return RandomBelow(count) == 0; }

VALUE Concatenate(long most, std::initializer_list<std::string_view> pieces) {
  const VALUE text = rb_utf8_str_new(nullptr, 0);
  for (long count = RandomBelow(most + 1); count > 0; --count) {
    const std::string_view piece = OneOf(pieces);
    rb_str_cat(text, piece.data(), static_cast<long>(piece.size()));
  }
  return text;
}

VALUE NewEncoding() {
  return rb_enc_from_encoding(
      rb_enc_find(OneOf({"UTF-8", "UTF-8", "BINARY", "US-ASCII", "ISO-8859-1", "UTF-16LE"})));
}

// Lengths fall on both sides of what a slot holds, and of what the largest one does.
VALUE NewText() {
  const VALUE text = Concatenate(
      OneOf({1L, 4L, 4L, 14L}),
      {"a",    "b", "Z", "az", "9",  " ",  ",",    "\n",     "\t",     "é",    "ß",
       "日本", "😀", "#", "{",  "\"", "\\", "\x7f", "\u00ad", "\u0080", "word", {"\0", 1}});
  if (OneIn(20)) rb_str_append(text, rb_str_times(rb_utf8_str_new_cstr("0123456789"), INT2FIX(63)));
  return text;
}

VALUE NewString() {
  VALUE text = NewText();
  if (OneIn(8)) rb_str_append(text, Concatenate(2, {"\xff", "\xe6\x97", "\xc3", "\xf5\x80", "x"}));
  if (OneIn(3)) rb_enc_associate(text, rb_to_encoding(NewEncoding()));
  return OneIn(12) ? rb_obj_freeze(text) : text;
}

VALUE NewLegacyEncoding() {
  return rb_enc_from_encoding(
      rb_enc_find(OneOf({"EUC-JP", "Shift_JIS", "Windows-31J", "EUC-KR", "GBK", "GB18030", "Big5",
                         "CP949", "UTF-16BE", "ISO-8859-15", "Windows-1252", "KOI8-R"})));
}

VALUE NewBytes() {
  const VALUE bytes = rb_str_buf_new(0);
  for (long count = RandomBelow(5) + 1; count > 0; --count) {
    rb_str_concat(bytes, LONG2FIX(OneIn(3) ? RandomBelow(0x80) : 0x80 + RandomBelow(0x80)));
  }
  return bytes;
}

VALUE NewNumeral() {
  const VALUE text = Concatenate(1, {" ", "-", "+", "0x", "0b", "0", "-0o"});
  // Whether CRuby takes an underscore in a hexadecimal Float depends on the digits around it.
  const char* gap = std::string_view(RSTRING_PTR(text)) == "0x" ? "e" : "_";
  rb_str_append(text, Concatenate(4, {"1", "7", "42", "0", gap, "f", "123456789012"}));
  if (OneIn(3)) rb_str_cat_cstr(text, OneOf({"1.5", "0.25e3", "2E-2", "1e", " ", "z"}));
  return text;
}

VALUE NewFormat() {
  const VALUE format = rb_utf8_str_new_cstr(OneOf({"%", "é %", "%%%"}));
  rb_str_cat_cstr(format, OneOf({"", "", "-", "+", "0", " ", "#", "+0"}));
  rb_str_cat_cstr(format, OneOf({"", "", "6", "12", ".3", "8.2"}));
  return rb_str_cat_cstr(format, OneOf({"d", "x", "X", "o", "b", "s", "p", "e", "g", "y"}));
}

VALUE NewPackTemplate() {
  return Concatenate(2, {"C", "c*", "n2", "V", "q>", "s<", "L", "G", "e", "U*", "a3", "A*", "Z*",
                         "Z5", "H*", "x"});
}

VALUE NewSmallInteger() { return LONG2FIX(RandomBelow(14) - 4); }

VALUE NearPowerOfTwo(std::initializer_list<int> exponents) {
  VALUE number = rb_funcall(INT2FIX(OneOf({1, -1})), rb_intern("<<"), 1, INT2FIX(OneOf(exponents)));
  return rb_funcall(number, '+', 1, LONG2FIX(OneOf({-1L, 0L, 1L, 12345L})));
}

VALUE NewBignum() { return NearPowerOfTwo({63, 64, 65, 100, 128, OneIn(8) ? 5000 : 200}); }

VALUE NewInteger() {
  return OneIn(3)   ? NewSmallInteger()
         : OneIn(3) ? NewBignum()
                    : NearPowerOfTwo({7, 8, 15, 16, 30, 31, 32, 53, 62});
}

VALUE NewFloat() {
  if (OneIn(4))
    return DBL2NUM(OneOf<double>({0.0, -0.0, 0.1, 1e15, 1e16, 1e-4, 1e-5, 0x1p63, -0x1p63, 0x1p64,
                                  0x1p-255, 5e-324, HUGE_VAL, -HUGE_VAL, NAN}));
  const auto mantissa = static_cast<double>(RandomBelow(2000) - 1000);
  return DBL2NUM(mantissa * OneOf({0.125, 0.01, 1.0, 1e10, 1e-9, 1e300}));
}

VALUE NewNumber() {
  if (!OneIn(6)) return OneIn(2) ? NewInteger() : NewFloat();
  const VALUE numerator = NewInteger();
  return rb_rational_new(numerator, LONG2FIX(RandomBelow(9) + 1));
}

VALUE NewSymbol() {
  if (OneIn(6)) return ID2SYM(rb_intern(OneOf({"a=", "[]=", "<=>", "=", "+=", "@a=", "a?="})));
  return rb_str_intern(
      Concatenate(3, {"a", "Bc", "é", "_", "1", "@", "$", "?", "+", "[]", "<", " "}));
}

VALUE NewKey() {
  return OneOf({NewSmallInteger, NewSmallInteger, NewBignum, NewSymbol,
                +[] {
                  return rb_obj_freeze(Concatenate(2, {"k", "é", "a key beyond one slot ..."}));
                },
                +[] {
                  return DBL2NUM(OneOf({1.0, 1e300}));
                }})();
}

VALUE NewArray() {
  const VALUE array = rb_ary_new();
  const char kind = OneOf({'x', 'x', 'i', 'u'});
  for (long count = RandomBelow(OneOf({4L, 4L, nesting > 1 ? 4L : 24L})); count > 0; --count)
    rb_ary_push(array, Operand(kind));
  return OneIn(12) ? rb_obj_freeze(array) : array;
}

VALUE NewHash() {
  const VALUE hash = rb_hash_new();
  for (long count = RandomBelow(OneOf({4L, nesting > 1 ? 4L : 14L})); count > 0; --count) {
    const VALUE key = NewKey();
    rb_hash_aset(hash, key, Operand('x'));
  }
  return OneIn(12) ? rb_obj_freeze(hash) : hash;
}

VALUE NewRange() {
  const VALUE begin = NewSmallInteger();
  const VALUE end = NewSmallInteger();
  return rb_range_new(begin, end, OneIn(2));
}

VALUE NewPair() {
  const VALUE left = Operand('x');
  return rb_struct_new(pair_class, left, Operand('x'));
}

VALUE NewTime() {
  const timespec moment = {RandomBelow(6'000'000'000) - 2'000'000'000,
                           OneOf({0L, 5L, 250'000'000L})};
  return rb_time_timespec_new(&moment, OneOf({INT_MAX, INT_MAX - 1, 19800, -3600}));
}

VALUE NewModule() { return rb_ary_entry(modules, RandomBelow(RARRAY_LEN(modules))); }

VALUE NewObject() { return rb_obj_alloc(rb_ary_entry(modules, RandomBelow(2))); }

VALUE NewName() {
  return ID2SYM(rb_intern(OneOf({"@a", "@b", "@@c", "Limit", "Other", "left", "size", "itself"})));
}

VALUE BlockBody(VALUE first, VALUE behaviour, int argc, const VALUE* argv, VALUE) {
  switch (FIX2INT(behaviour)) {
    case 0:
      return rb_ary_new_from_values(argc, argv);
    case 1:
      return RB_INTEGER_TYPE_P(first) ? Qtrue : Qnil;
    case 2:
      return rb_str_length(rb_class_name(rb_obj_class(first)));
    default:
      rb_raise(rb_eIOError, "from a block");
  }
}

VALUE NewProc() { return rb_proc_new(BlockBody, LONG2FIX(RandomBelow(4))); }

VALUE NewAnything() {
  if (OneIn(8)) return OneOf<VALUE>({Qnil, Qtrue, Qfalse});
  const std::string_view kinds = nesting > 2 ? "uuinfy" : "suuiinNyahrtTo";
  return Operand(kinds[static_cast<size_t>(RandomBelow(static_cast<long>(kinds.size())))]);
}

struct Kind {
  char letter;
  VALUE (*make)();
  ruby_value_type reusable = T_NONE;
};

constexpr Kind kKinds[] = {
    {'x', NewAnything},
    {'s', NewString, T_STRING},
    {'u', NewText},
    {'d', NewNumeral},
    {'F', NewFormat},
    {'a', NewArray, T_ARRAY},
    {'h', NewHash, T_HASH},
    {'k', NewKey},
    {'y', NewSymbol, T_SYMBOL},
    {'i', NewSmallInteger},
    {'n', NewInteger, T_BIGNUM},
    {'B', NewBignum},
    {'f', NewFloat, T_FLOAT},
    {'N', NewNumber, T_RATIONAL},
    {'e', NewEncoding},
    {'r', NewRange},
    {'t', NewPair},
    {'T', NewTime},
    {'o', NewObject, T_OBJECT},
    {'c', NewModule},
    {'v', NewName},
    {'b', NewBytes},
    {'E', NewLegacyEncoding},
    {'P', NewPackTemplate},
    {'p', NewProc},
};

// Values that have grown large are passed over, so that no run explodes.
VALUE FindKept(ruby_value_type type) {
  for (int attempt = 0; attempt < 4; ++attempt) {
    const VALUE value = rb_ary_entry(kept, RandomBelow(kKeptValues));
    if (RB_TYPE_P(value, type) && RSTRING_LEN(rb_inspect(value)) < kLongestInspection) return value;
  }
  return Qundef;
}

}  // namespace

void DefineFixtures() {
  for (VALUE* root : {&kept, &pair_class, &modules}) rb_global_variable(root);
  pair_class = rb_struct_define_under(rb_cObject, "Pair", "left", "right", nullptr);
  const VALUE base = rb_define_class("Base", rb_cObject);
  const VALUE derived = rb_define_class_under(base, "Derived", base);
  const VALUE mixin = rb_define_module("Mixin");
  rb_include_module(derived, mixin);
  rb_define_attr(base, "left", 1, 1);
  modules = rb_ary_new_from_args(3, base, derived, mixin);
}

void Reseed(uint64_t seed) {
  random_state = seed;
  kept = rb_ary_new();
}

long RandomBelow(long limit) {
  random_state = random_state * 6364136223846793005 + 1442695040888963407;
  return static_cast<long>((random_state >> 24) % static_cast<uint64_t>(limit));
}

VALUE Operand(char letter) {
  for (const Kind& kind : kKinds) {
    if (kind.letter != letter) continue;
    VALUE value = kind.reusable != T_NONE && OneIn(2) ? FindKept(kind.reusable) : Qundef;
    ++nesting;
    if (value == Qundef) value = kind.make();
    --nesting;
    return value;
  }
  rb_bug("no operand of kind %c", letter);
}

void Keep(VALUE value) { rb_ary_store(kept, RandomBelow(kKeptValues), value); }

}  // namespace ghostheap::differential

// String's basic methods: conversion, comparison, indexing and iteration.

#include <algorithm>

#include "shim/core/define.h"
#include "shim/text/string.h"
#include "shim/text/symbol.h"
#include "shim/text/text.h"

namespace ghostheap::shim {
namespace {

VALUE InitializeString(int argc, const VALUE* argv, VALUE self) {
  VALUE source = Qnil;
  VALUE options = Qnil;
  if (rb_scan_args(argc, argv, "01:", &source, &options) == 1) rb_str_replace(self, source);
  const VALUE encoding =
      NIL_P(options) ? Qnil : rb_hash_lookup(options, ID2SYM(rb_intern("encoding")));
  return NIL_P(encoding) ? self : rb_enc_associate(self, rb_to_encoding(encoding));
}

VALUE AsPlainString(VALUE self) {
  return rb_obj_class(self) == rb_cString ? self : rb_str_resurrect(self);
}

VALUE CompareStrings(VALUE self, VALUE other) {
  other = rb_check_string_type(other);
  return NIL_P(other) ? Qnil : INT2FIX(rb_str_cmp(self, other));
}

VALUE ForceEncoding(VALUE self, VALUE encoding) {
  CheckModifiable(self);
  return rb_enc_associate(self, rb_to_encoding(encoding));
}

VALUE StringToInteger(int argc, const VALUE* argv, VALUE self) {
  const int radix = rb_check_arity(argc, 0, 1) == 1 ? NUM2INT(argv[0]) : 10;
  if (radix < 0) rb_raise(rb_eArgError, "invalid radix %d", radix);
  return rb_str_to_inum(self, radix, 0);
}

// What the arguments of `[]` select, in units of which the string has `length`.
struct Selection {
  long index = 0;
  long count = 1;
  bool found = true;
};

Selection Select(int argc, const VALUE* argv, long length, bool must_exist) {
  Selection selection;
  if (argc == 2) {
    selection.index = NUM2LONG(argv[0]);
    selection.count = NUM2LONG(argv[1]);
    return selection;
  }
  const VALUE in_range =
      rb_range_beg_len(argv[0], &selection.index, &selection.count, length, must_exist ? 2 : 0);
  if (in_range == Qfalse) selection.index = NUM2LONG(argv[0]);
  selection.found = in_range == Qfalse ? selection.index != length : RTEST(in_range);
  return selection;
}

VALUE SliceString(int argc, const VALUE* argv, VALUE self) {
  if (rb_check_arity(argc, 1, 2) == 1 && RB_TYPE_P(argv[0], T_STRING)) {
    return FindString(self, argv[0], 0) >= 0 ? rb_str_resurrect(argv[0]) : Qnil;
  }
  const Selection selection = Select(argc, argv, rb_str_strlen(self), false);
  return selection.found ? rb_str_substr(self, selection.index, selection.count) : Qnil;
}

VALUE SliceBytes(int argc, const VALUE* argv, VALUE self) {
  auto [index, count, found] = Select(rb_check_arity(argc, 1, 2), argv, RSTRING_LEN(self), false);
  const long length = RSTRING_LEN(self);
  if (index < 0) index += length;
  if (!found || count < 0 || index < 0 || index > length) return Qnil;
  return rb_str_subseq(self, index, std::min(count, length - index));
}

VALUE ReplaceSlice(int argc, const VALUE* argv, VALUE self) {
  const VALUE replacement = argv[rb_check_arity(argc, 2, 3) - 1];
  if (argc == 2 && RB_TYPE_P(argv[0], T_STRING)) {
    const VALUE text = rb_str_to_str(replacement);
    const long offset = FindString(self, argv[0], 0);
    if (offset < 0) rb_raise(rb_eIndexError, "string not matched");
    SpliceString(self, static_cast<size_t>(offset), Bytes(argv[0]).size(), text);
  } else {
    const Selection selection = Select(argc - 1, argv, rb_str_strlen(self), true);
    rb_str_update(self, selection.index, selection.count, replacement);
  }
  return replacement;
}

VALUE InsertString(VALUE self, VALUE position, VALUE other) {
  const long index = NUM2LONG(position);
  if (index == -1) return rb_str_append(self, other);
  rb_str_update(self, index < 0 ? index + 1 : index, 0, other);
  return self;
}

VALUE GetByte(VALUE self, VALUE position) {
  const long index = NUM2LONG(position);
  const long length = RSTRING_LEN(self);
  if (index < -length || index >= length) return Qnil;
  return CHR2FIX(RSTRING_PTR(self)[index < 0 ? index + length : index]);
}

VALUE SetByte(VALUE self, VALUE position, VALUE value) {
  const long index = NUM2LONG(position);
  const auto byte = static_cast<char>(FIX2LONG(rb_big_and(rb_to_int(value), INT2FIX(0xff))));
  const long length = RSTRING_LEN(self);
  if (index < -length || index >= length)
    rb_raise(rb_eIndexError, "index %ld out of string", index);
  rb_str_modify(self);
  RSTRING_PTR(self)[index < 0 ? index + length : index] = byte;
  return value;
}

VALUE FirstCodePoint(VALUE self) {
  return UINT2NUM(rb_enc_codepoint(RSTRING_PTR(self), RSTRING_END(self), EncodingOf(self)));
}

VALUE ListBytes(VALUE self) {
  const VALUE list = rb_ary_new_capa(RSTRING_LEN(self));
  for (long i = 0; i < RSTRING_LEN(self); ++i) rb_ary_push(list, CHR2FIX(RSTRING_PTR(self)[i]));
  return list;
}

VALUE ListCodePoints(VALUE self) {
  if (EncodingOf(self)->max_enc_len == 1) return ListBytes(self);
  const VALUE list = rb_ary_new();
  ForEachCharacter(self, [&](std::string_view character) {
    rb_ary_push(list,
                UINT2NUM(rb_enc_codepoint(character.data(), EndOf(character), EncodingOf(self))));
  });
  return list;
}

VALUE ListCharacters(VALUE self) {
  const VALUE list = rb_ary_new();
  ForEachCharacter(
      self, [&](std::string_view character) { rb_ary_push(list, Substring(self, character)); });
  return list;
}

VALUE ListLines(VALUE self) {
  rb_must_asciicompat(self);
  const VALUE list = rb_ary_new();
  for (std::string_view rest = Bytes(self); !rest.empty();) {
    const size_t length = std::min(rest.find('\n'), rest.size() - 1) + 1;
    rb_ary_push(list, Substring(self, rest.substr(0, length)));
    rest.remove_prefix(length);
  }
  return list;
}

template <VALUE (*kList)(VALUE)>
VALUE YieldEach(VALUE self) {
  RETURN_ENUMERATOR(self, 0, nullptr);
  rb_ary_each(kList(self));
  return self;
}

VALUE ScrubString(int argc, const VALUE* argv, VALUE self) {
  const VALUE scrubbed = rb_str_scrub(self, rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qnil);
  return NIL_P(scrubbed) ? rb_str_resurrect(self) : scrubbed;
}

VALUE FormatWith(VALUE self, VALUE argument) {
  VALUE list = rb_check_array_type(argument);
  if (NIL_P(list)) return rb_str_format(1, &argument, self);
  list = rb_ary_dup(list);
  const VALUE result = rb_str_format(RARRAY_LENINT(list), RARRAY_CONST_PTR(list), self);
  RB_GC_GUARD(list);
  return result;
}

// Takes on the result of the method of the same name without the "!". Nil if that changes nothing.
VALUE ChangeInPlace(int argc, const VALUE* argv, VALUE self) {
  CheckModifiable(self);
  const std::string_view name = NameOfId(rb_frame_this_func());
  const VALUE changed = rb_funcallv(self, rb_intern2(name.data(), LengthOf(name) - 1), argc, argv);
  return Bytes(changed) == Bytes(self) ? Qnil : rb_str_replace(self, changed);
}

VALUE RemoveSlice(int argc, const VALUE* argv, VALUE self) {
  CheckModifiable(self);
  const VALUE removed = SliceString(argc, argv, self);
  if (NIL_P(removed)) return Qnil;
  VALUE arguments[3] = {argv[0], argv[argc - 1]};
  arguments[argc] = rb_str_new_cstr("");
  ReplaceSlice(argc + 1, arguments, self);
  return removed;
}

void DefineStringConversions() {
  DefineMethods(
      rb_cString,
      {
          {"to_s to_str", AsPlainString},
          {"to_sym intern", rb_str_intern},
          {"to_i", StringToInteger},
          {"to_f", [](VALUE self) { return rb_float_new(rb_str_to_dbl(self, 0)); }},
          {"hex", [](VALUE self) { return rb_str_to_inum(self, 16, 0); }},
          {"oct", [](VALUE self) { return rb_str_to_inum(self, -8, 0); }},
          {"ord", FirstCodePoint},
          {"inspect", rb_str_inspect},
          {"dump", rb_str_dump},
          {"%", FormatWith},
          {"+@", [](VALUE self) { return RB_OBJ_FROZEN(self) ? rb_str_dup(self) : self; }},
          {"-@", rb_str_to_interned_str},
          {"encoding", rb_obj_encoding},
          {"force_encoding", ForceEncoding},
          {"b",
           [](VALUE self) { return rb_enc_associate_index(rb_str_resurrect(self), kBinaryIndex); }},
          {"ascii_only?", [](VALUE self) { return ToBoolean(IsAsciiOnly(self)); }},
          {"valid_encoding?",
           [](VALUE self) { return ToBoolean(CodeRangeOf(self) != RUBY_ENC_CODERANGE_BROKEN); }},
          {"encode", EncodeWithArguments},
          {"encode!",
           [](int argc, const VALUE* argv, VALUE self) {
             return rb_str_replace(self, EncodeWithArguments(argc, argv, self));
           }},
          {"scrub", ScrubString},
      });
}

void DefineStringContents() {
  DefineMethods(rb_cString,
                {
                    {"length size", rb_str_length},
                    {"bytesize", [](VALUE self) { return LONG2NUM(RSTRING_LEN(self)); }},
                    {"empty?", [](VALUE self) { return ToBoolean(Bytes(self).empty()); }},
                    {"[] slice", SliceString},
                    {"[]=", ReplaceSlice},
                    {"slice!", RemoveSlice},
                    {"capitalize! chomp! chop! delete! delete_prefix! delete_suffix! downcase! "
                     "lstrip! rstrip! "
                     "squeeze! strip! upcase!",
                     ChangeInPlace},
                    {"byteslice", SliceBytes},
                    {"getbyte", GetByte},
                    {"setbyte", SetByte},
                    {"chr", [](VALUE self) { return rb_str_substr(self, 0, 1); }},
                    {"+", rb_str_plus},
                    {"*", rb_str_times},
                    {"<< concat", rb_str_concat},
                    {"insert", InsertString},
                    {"prepend",
                     [](VALUE self, VALUE other) {
                       CheckModifiable(self);
                       return InsertString(self, INT2FIX(0), other);
                     }},
                    {"clear", [](VALUE self) { return rb_str_resize(self, 0); }},
                    {"bytes", ListBytes},
                    {"chars", ListCharacters},
                    {"codepoints", ListCodePoints},
                    {"lines", ListLines},
                    {"each_byte", YieldEach<ListBytes>},
                    {"each_char", YieldEach<ListCharacters>},
                    {"each_codepoint", YieldEach<ListCodePoints>},
                    {"each_line", YieldEach<ListLines>},
                });
}

}  // namespace

void InitStringMethods() {
  rb_define_alloc_func(rb_cString, [](VALUE klass) { return NewString({}, kBinaryIndex, klass); });
  DefineSingletonMethods(
      rb_cString,
      {{"try_convert", [](VALUE, VALUE value) { return rb_check_string_type(value); }}});
  DefineMethods(rb_cString,
                {
                    {"initialize", InitializeString},
                    {"initialize_copy replace", rb_str_replace},
                    {"== ===", rb_str_equal},
                    {"eql?",
                     [](VALUE self, VALUE other) {
                       return ToBoolean(RB_TYPE_P(other, T_STRING) && StringsEql(self, other));
                     }},
                    {"hash", [](VALUE self) { return ST2FIX(HashOfString(self)); }},
                    {"<=>", CompareStrings},
                });
  DefineStringConversions();
  DefineStringContents();
  DefineModuleFunctions(
      rb_mKernel, {
                      {"String", [](VALUE, VALUE value) { return rb_String(value); }},
                      {"format sprintf",
                       [](int argc, const VALUE* argv, VALUE) { return rb_f_sprintf(argc, argv); }},
                  });
}

}  // namespace ghostheap::shim

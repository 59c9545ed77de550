// The calls of the C API that the differential test makes.

#include <ruby.h>

#include <algorithm>
#include <cstdlib>

#include "tests/differential/driver/operations.h"

namespace ghostheap::differential {
namespace {

VALUE Truth(long condition) { return condition != 0 ? Qtrue : Qfalse; }

VALUE OrMissing(VALUE value) { return value == Qundef ? ID2SYM(rb_intern("missing")) : value; }

rb_encoding* Enc(VALUE encoding) { return rb_to_encoding(encoding); }

long Magnitude(VALUE small) { return std::labs(FIX2LONG(small)); }

VALUE Grow(VALUE string, long extra) {
  rb_str_modify_expand(string, extra);
  std::fill_n(RSTRING_END(string), extra, '+');
  rb_str_set_len(string, RSTRING_LEN(string) + extra);
  return string;
}

// `style` chooses the word size, the nails and the flags.
VALUE PackAndUnpack(VALUE integer, long count, long style) {
  const auto size = static_cast<size_t>(1 + style % 3);
  const size_t nails = style % 5 == 0 ? 3 : 0;
  const int flags = (style % 2 == 0 ? INTEGER_PACK_BIG_ENDIAN : INTEGER_PACK_LITTLE_ENDIAN) |
                    (style < 5 ? INTEGER_PACK_2COMP : 0);
  char words[32] = {};
  const int sign = rb_integer_pack(integer, words, static_cast<size_t>(count), size, nails, flags);
  const VALUE unpacked = rb_integer_unpack(words, static_cast<size_t>(count), size, nails,
                                           flags | (style % 4 == 0 ? INTEGER_PACK_NEGATIVE : 0));
  return rb_ary_new_from_args(3, INT2FIX(sign), rb_str_new(words, sizeof words), unpacked);
}

VALUE Span(VALUE range, long length, int strictness) {
  long start = 0;
  long count = 0;
  const VALUE found = rb_range_beg_len(range, &start, &count, length, strictness);
  return RTEST(found) ? rb_assoc_new(LONG2NUM(start), LONG2NUM(count)) : found;
}

VALUE Scan(VALUE arguments, const char* format) {
  VALUE slots[4] = {Qfalse, Qfalse, Qfalse, Qfalse};
  const int count = (rb_scan_args)(RARRAY_LENINT(arguments), RARRAY_CONST_PTR(arguments), format,
                                   &slots[0], &slots[1], &slots[2], &slots[3]);
  RB_GC_GUARD(arguments);
  return rb_ary_push(rb_ary_new_from_values(4, slots), INT2FIX(count));
}

VALUE Keywords(VALUE first, VALUE second, long required, long optional) {
  const ID names[] = {rb_intern("left"), rb_intern("size")};
  const VALUE given = rb_hash_new();
  rb_hash_aset(given, first, Qtrue);
  rb_hash_aset(given, second, Qnil);
  VALUE values[2] = {Qundef, Qundef};
  rb_get_kwargs(given, names, static_cast<int>(required), static_cast<int>(optional), values);
  return rb_ary_new_from_args(3, OrMissing(values[0]), OrMissing(values[1]), given);
}

int DeleteIntegerValue(VALUE, VALUE value, VALUE) {
  return RB_INTEGER_TYPE_P(value) ? ST_DELETE : ST_CONTINUE;
}

int ListEntry(st_data_t key, st_data_t value, st_data_t list) {
  rb_ary_push(list, rb_assoc_new(ULONG2NUM(key), ULONG2NUM(value)));
  return key % 5 == 0 ? ST_DELETE : ST_CONTINUE;
}

// One table lasts for the whole run.
st_table* Table() {
  static st_table* table = st_init_numtable();
  return table;
}

st_data_t Word(VALUE small, VALUE other) {
  return static_cast<st_data_t>(Magnitude(small) * 10 + Magnitude(other));
}

VALUE TableDelete(st_data_t key) {
  st_data_t value = 0;
  return st_delete(Table(), &key, &value) != 0 ? ULONG2NUM(value) : Qnil;
}

VALUE CallProc(VALUE proc) { return rb_proc_call(proc, rb_ary_new()); }

VALUE ClassOfError(VALUE, VALUE error) { return rb_obj_class(error); }

VALUE ThrowValue(VALUE, VALUE pair, int, const VALUE*, VALUE) {
  rb_throw_obj(rb_ary_entry(pair, 0), rb_ary_entry(pair, 1));
}

VALUE BreakAtInteger(VALUE element, VALUE, int, const VALUE*, VALUE) {
  if (RB_INTEGER_TYPE_P(element)) rb_iter_break_value(element);
  return Qnil;
}

VALUE Strftime(VALUE time, const char* format) {
  return rb_funcall(time, rb_intern("strftime"), 1, rb_utf8_str_new_cstr(format));
}

VALUE Reloaded(VALUE value) { return rb_marshal_load(rb_marshal_dump(value, Qnil)); }

#define GH_CALL(kinds, ...)                                                              \
  {                                                                                      \
    kinds, #__VA_ARGS__,                                                                 \
        []([[maybe_unused]] VALUE a, [[maybe_unused]] VALUE b, [[maybe_unused]] VALUE c, \
           [[maybe_unused]] VALUE d) -> VALUE { return __VA_ARGS__; }                    \
  }

const Function kFunctions[] = {
    // Strings and encodings.
    GH_CALL("s", rb_str_dup(a)),
    GH_CALL("s", rb_str_new_frozen(a)),
    GH_CALL("s", rb_str_to_interned_str(rb_str_dup(a))),
    GH_CALL("s", rb_str_inspect(a)),
    GH_CALL("s", rb_str_scrub(a, Qnil)),
    GH_CALL("s", INT2FIX(rb_enc_str_coderange(a))),
    GH_CALL("x", rb_str_new_cstr(StringValueCStr(a))),
    GH_CALL("x", rb_check_string_type(a)),
    GH_CALL("x", rb_String(a)),
    GH_CALL("x", rb_obj_encoding(a)),
    GH_CALL("ss", rb_str_append(a, b)),
    GH_CALL("ss", rb_str_cat(a, RSTRING_PTR(b), RSTRING_LEN(b))),
    GH_CALL("sse", rb_enc_str_buf_cat(a, RSTRING_PTR(b), RSTRING_LEN(b), Enc(c))),
    GH_CALL("sn", rb_str_concat(a, b)),
    GH_CALL("ss", INT2FIX(rb_str_cmp(a, b))),
    GH_CALL("ss", Truth(rb_str_hash_cmp(a, b))),
    GH_CALL("ss", rb_enc_from_encoding(rb_enc_compatible(a, b))),
    GH_CALL("sy", rb_enc_from_encoding(rb_enc_check(a, b))),
    GH_CALL("sii", rb_str_substr(a, FIX2LONG(b), FIX2LONG(c))),
    GH_CALL("uiiu", (rb_str_update(a, FIX2LONG(b), FIX2LONG(c), d), a)),
    GH_CALL("si", rb_str_resize(a, std::min(RSTRING_LEN(a), FIX2LONG(b) * 4))),
    GH_CALL("si", Grow(a, Magnitude(b) * 9)),
    GH_CALL("si", rb_str_drop_bytes(a, Magnitude(b))),
    GH_CALL("ui", rb_str_ellipsize(a, FIX2LONG(b))),
    GH_CALL("si", LONG2NUM(rb_str_offset(a, Magnitude(b)))),
    GH_CALL("s", LONG2NUM(rb_str_sublen(a, RSTRING_LEN(a)))),
    GH_CALL("u", rb_str_split(a, ",")),
    GH_CALL("u", rb_funcall(a, rb_intern("tr"), 2, rb_str_new_cstr("a-z"), rb_str_new_cstr("0-9"))),
    GH_CALL("u", rb_funcall(a, rb_intern("tr"), 2, rb_str_new_cstr("^a-c"), rb_str_new_cstr("*"))),
    GH_CALL("se", rb_enc_associate(a, Enc(b))),
    GH_CALL("se", rb_str_export_to_enc(a, Enc(b))),
    GH_CALL("u", rb_inspect(rb_str_encode(a, rb_str_new_cstr("UTF-32BE"), 0, Qnil))),
    GH_CALL("bE",
            rb_funcall(rb_enc_associate(rb_str_dup(a), Enc(b)), rb_intern("valid_encoding?"), 0)),
    GH_CALL("bE", rb_inspect(rb_enc_associate(rb_str_dup(a), Enc(b)))),
    GH_CALL("E", rb_str_dump(rb_str_encode(rb_utf8_str_new_cstr("a\\ é 日本 Ж 😀"), a,
                                           RUBY_ECONV_UNDEF_REPLACE, Qnil))),
    GH_CALL("see", rb_str_conv_enc(a, Enc(b), Enc(c))),
    GH_CALL("se", rb_str_encode(a, b, RUBY_ECONV_INVALID_REPLACE | RUBY_ECONV_UNDEF_REPLACE, Qnil)),
    GH_CALL("se", rb_external_str_new_with_enc(RSTRING_PTR(a), RSTRING_LEN(a), Enc(b))),
    GH_CALL("se", INT2FIX(rb_enc_precise_mbclen(RSTRING_PTR(a), RSTRING_END(a), Enc(b)))),
    GH_CALL("ie",
            rb_enc_uint_chr(static_cast<unsigned>(Magnitude(a) * Magnitude(a) * 877), Enc(b))),
    GH_CALL("ux", rb_sprintf("%" PRIsVALUE "|%+" PRIsVALUE, a, b)),
    GH_CALL("ifu", rb_sprintf("%5ld %-4x| %.2f %g %c %.3s %%", FIX2LONG(a), FIX2INT(a), NUM2DBL(b),
                              NUM2DBL(b), 'c', RSTRING_PTR(c))),
    GH_CALL("uy", rb_str_catf(a, "%-8" PRIsVALUE ".", b)),

    // Symbols.
    GH_CALL("x", rb_to_symbol(a)),
    GH_CALL("y", rb_sym2str(a)),
    GH_CALL("y", rb_str_new_cstr(rb_id2name(rb_sym2id(a)))),
    GH_CALL("y", INT2FIX(rb_is_const_id(SYM2ID(a)) + 2 * rb_is_instance_id(SYM2ID(a)) +
                         4 * rb_is_class_id(SYM2ID(a)))),

    // Numbers.
    GH_CALL("x", LONG2NUM(rb_num2long(a))),
    GH_CALL("N", ULONG2NUM(rb_num2ulong(a))),
    GH_CALL("x", LL2NUM(rb_num2ll(a))),
    GH_CALL("N", ULL2NUM(rb_num2ull(a))),
    GH_CALL("N", LONG2NUM(rb_num2int(a))),
    GH_CALL("N", ULONG2NUM(rb_num2uint(a))),
    GH_CALL("N", INT2NUM(rb_num2short(a))),
    GH_CALL("N", INT2NUM(rb_num2ushort(a))),
    GH_CALL("x", DBL2NUM(rb_num2dbl(a))),
    GH_CALL("x", rb_to_int(a)),
    GH_CALL("x", rb_to_float(a)),
    GH_CALL("N", rb_Integer(a)),
    GH_CALL("d", rb_Integer(a)),
    GH_CALL("d", rb_Float(a)),
    GH_CALL("di", rb_str_to_inum(a, FIX2INT(b) * 2, 1)),
    GH_CALL("di", rb_str_to_inum(a, FIX2INT(b) * 2, 0)),
    GH_CALL("d", rb_cstr2inum(RSTRING_PTR(a), 10)),
    GH_CALL("f", rb_funcall(rb_mMath, rb_intern("log"), 1, a)),
    GH_CALL("f", rb_dbl2big(NUM2DBL(a))),
    GH_CALL("f", Truth(FLONUM_P(rb_float_new(NUM2DBL(a))))),
    GH_CALL("Bi", rb_big2str(a, FIX2INT(b) * 4)),
    GH_CALL("B", ULL2NUM(rb_big2ull(a))),
    GH_CALL("BN", rb_big_cmp(a, b)),
    GH_CALL("Bn", rb_big_divmod(a, b)),
    GH_CALL("n", SIZET2NUM(rb_absint_size(a, nullptr) * 2 +
                           static_cast<size_t>(rb_absint_singlebit_p(a)))),
    GH_CALL("nii", PackAndUnpack(a, Magnitude(b), Magnitude(c))),
    GH_CALL("nn", rb_rational_new(a, b)),
    GH_CALL("NNN", rb_inspect(rb_complex_plus(rb_complex_new(a, b), c))),
    GH_CALL("nnii", rb_inspect(rb_complex_mul(rb_complex_new(a, b), rb_complex_new(c, d)))),
    GH_CALL("xxx", INT2FIX(rb_cmpint(NIL_P(a) ? a : rb_funcall(b, rb_intern("<=>"), 1, c), b, c))),

    // Arrays.
    GH_CALL("ax", rb_ary_push(a, b)),
    GH_CALL("ax", rb_ary_unshift(a, b)),
    GH_CALL("a", rb_ary_pop(a)),
    GH_CALL("a", rb_ary_shift(a)),
    GH_CALL("a", rb_ary_dup(a)),
    GH_CALL("a", rb_ary_reverse(a)),
    GH_CALL("ai", rb_ary_entry(a, FIX2LONG(b))),
    GH_CALL("aix", (rb_ary_store(a, FIX2LONG(b), c), a)),
    GH_CALL("ai", rb_ary_resize(a, Magnitude(b))),
    GH_CALL("aii", rb_ary_subseq(a, FIX2LONG(b), FIX2LONG(c))),
    GH_CALL("aa", rb_ary_concat(a, b)),
    GH_CALL("ax", rb_ary_includes(a, b)),
    GH_CALL("ax", rb_ary_assoc(a, b)),
    GH_CALL("x", rb_Array(a)),
    GH_CALL("x", rb_ary_to_ary(a)),
    GH_CALL("x", rb_check_array_type(a)),

    // Hashes and st_table.
    GH_CALL("hkx", rb_hash_aset(a, b, c)),
    GH_CALL("hk", rb_hash_aref(a, b)),
    GH_CALL("hk", OrMissing(rb_hash_lookup2(a, b, Qundef))),
    GH_CALL("hk", rb_hash_fetch(a, b)),
    GH_CALL("hk", OBJ_FROZEN(a) ? Qnil : rb_hash_delete(a, b)),
    GH_CALL("h", rb_hash_dup(a)),
    GH_CALL("h", (a = rb_hash_dup(a), rb_hash_foreach(a, DeleteIntegerValue, Qnil), a)),
    GH_CALL("x", rb_Hash(a)),
    GH_CALL("iii", Truth(st_insert(Table(), Word(a, b), Word(b, c)))),
    GH_CALL("iii", Truth(st_insert(Table(), Word(c, a), Word(a, b)))),
    GH_CALL("ii", Truth(st_lookup(Table(), Word(a, b), nullptr))),
    GH_CALL("ii", TableDelete(Word(a, b))),
    GH_CALL("", (a = rb_ary_new(), st_foreach(Table(), ListEntry, a),
                 rb_ary_push(a, ULONG2NUM(Table()->num_entries)))),

    // Structs, ranges, times, regular expressions and Marshal.
    GH_CALL("ti", rb_struct_aref(a, b)),
    GH_CALL("tv", rb_struct_aref(a, rb_sym2str(b))),
    GH_CALL("tvx", rb_struct_aset(a, b, c)),
    GH_CALL("xxi", rb_funcall(rb_range_new(a, b, FIX2INT(c) % 2), rb_intern("end"), 0)),
    GH_CALL("rii", Span(a, Magnitude(b), static_cast<int>(Magnitude(c) % 3))),
    GH_CALL("ii", rb_time_nano_new(FIX2LONG(a) * 99'999'999, FIX2LONG(b) * 300'000'007)),
    GH_CALL("i", rb_funcall(rb_cTime, rb_intern("at"), 1, DBL2NUM(NUM2DBL(a) / 10))),
    GH_CALL("ii", rb_time_num_new(a, INT2FIX(FIX2INT(b) * 1800))),
    GH_CALL("T", rb_marshal_dump(a, Qnil)),
    GH_CALL("T", LONG2NUM(rb_time_timespec(a).tv_nsec + rb_time_timeval(a).tv_sec)),
    GH_CALL("T", Strftime(a, "%FT%T.%L%:z %a %-d %b %y %j %s %6N %Z %I%p %%")),
    GH_CALL("di",
            rb_inspect(rb_reg_new_str(rb_str_plus(rb_str_new_cstr("a/"), a), FIX2INT(b) & 7))),
    GH_CALL("s", rb_marshal_dump(a, Qnil)),
    GH_CALL("N", rb_marshal_dump(a, Qnil)),
    GH_CALL("yr", rb_marshal_dump(rb_ary_new_from_args(4, a, b, a, b), Qnil)),
    GH_CALL("x", Reloaded(a)),

    // Objects, variables and constants.
    GH_CALL("x", rb_inspect(a)),
    GH_CALL("x", rb_obj_as_string(a)),
    GH_CALL("x", rb_obj_dup(a)),
    GH_CALL("x", rb_obj_freeze(a)),
    GH_CALL("x", (rb_check_frozen(a), a)),
    GH_CALL("x", (rb_check_type(a, T_HASH), a)),
    GH_CALL("x", INT2FIX(rb_type(a))),
    GH_CALL("x", rb_convert_type(a, T_ARRAY, "Array", "to_a")),
    GH_CALL("xx", rb_equal(a, b)),
    GH_CALL("xv", OrMissing(rb_check_funcall(a, SYM2ID(b), 0, nullptr))),
    GH_CALL("xx", rb_iv_set(a, "@a", b)),
    GH_CALL("x", rb_iv_get(a, "@a")),
    GH_CALL("x", rb_obj_instance_variables(a)),
    GH_CALL("cv", rb_const_get(a, SYM2ID(b))),
    GH_CALL("cv", Truth(rb_const_defined_at(a, SYM2ID(b)))),
    GH_CALL("ci", rb_const_defined_at(a, rb_intern("Limit")) != 0
                      ? rb_const_remove(a, rb_intern("Limit"))
                      : (rb_define_const(a, "Limit", b), b)),
    GH_CALL("c", rb_cv_get(a, "@@c")),
    GH_CALL("cc", rb_class_inherited_p(a, b)),
    GH_CALL("oc", (rb_extend_object(a, rb_path2class("Mixin")), rb_obj_is_kind_of(a, b))),

    // Arguments, blocks and exceptions.
    GH_CALL("a", Scan(a, "12")),
    GH_CALL("a", Scan(a, "11*1")),
    GH_CALL("vvi", Keywords(a, b, Magnitude(c) % 2, Magnitude(c) < 5 ? 1 : -2)),
    GH_CALL("pa", rb_proc_call(a, b)),
    GH_CALL("a", rb_block_call(a, rb_intern("each"), 0, nullptr, BreakAtInteger, Qnil)),
    GH_CALL("p", rb_rescue(CallProc, a, ClassOfError, Qnil)),
    GH_CALL("p", rb_rescue2(CallProc, a, ClassOfError, Qnil, rb_eTypeError, VALUE{0})),
    GH_CALL("pa", rb_ensure(CallProc, a, rb_ary_pop, b)),
    GH_CALL("vvx", rb_catch_obj(a, ThrowValue, rb_assoc_new(b, c))),
    GH_CALL("u", rb_inspect(rb_exc_new_str(rb_eKeyError, a))),
};

#undef GH_CALL

}  // namespace

std::span<const Function> AllFunctions() { return kFunctions; }

}  // namespace ghostheap::differential

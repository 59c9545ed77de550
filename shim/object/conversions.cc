// Type checks and implicit conversions.

#include <string_view>

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

const char* NameOfType(int type) {
  static constexpr std::pair<int, const char*> kNames[] = {
      {T_OBJECT, "Object"},   {T_CLASS, "Class"},     {T_MODULE, "Module"},
      {T_FLOAT, "Float"},     {T_STRING, "String"},   {T_REGEXP, "Regexp"},
      {T_ARRAY, "Array"},     {T_HASH, "Hash"},       {T_STRUCT, "Struct"},
      {T_BIGNUM, "Integer"},  {T_FILE, "File"},       {T_DATA, "Data"},
      {T_MATCH, "MatchData"}, {T_COMPLEX, "Complex"}, {T_RATIONAL, "Rational"},
      {T_NIL, "nil"},         {T_TRUE, "true"},       {T_FALSE, "false"},
      {T_SYMBOL, "Symbol"},   {T_FIXNUM, "Integer"},
  };
  for (const auto& [known, name] : kNames) {
    if (known == type) return name;
  }
  rb_bug("unknown type 0x%x", static_cast<unsigned>(type));
}

bool IsImplicitConversion(std::string_view method) {
  for (const char* name : {"to_int", "to_ary", "to_str", "to_sym", "to_hash", "to_proc", "to_io"}) {
    if (method == name) return true;
  }
  return false;
}

VALUE CheckConverted(VALUE original, VALUE converted, int type, const char* type_name,
                     const char* method) {
  if (rb_type(converted) == type) return converted;
  const char* name = rb_obj_classname(original);
  rb_raise(rb_eTypeError, "can't convert %s to %s (%s#%s gives %s)", name, type_name, name, method,
           rb_obj_classname(converted));
}

VALUE TryConvert(VALUE value, int type, const char* type_name, ID method) {
  if (rb_type(value) == type && type != T_DATA) return value;
  const VALUE converted = rb_check_funcall(value, method, 0, nullptr);
  if (converted == Qundef || NIL_P(converted)) return Qnil;
  return CheckConverted(value, converted, type, type_name, rb_id2name(method));
}

}  // namespace

const char* DescribeType(VALUE object) {
  if (NIL_P(object) || object == Qtrue || object == Qfalse) return NameOfType(rb_type(object));
  return rb_class_of(object) != 0 ? rb_obj_classname(object) : NameOfType(rb_type(object));
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_unexpected_type(VALUE object, int type) {
  if (object == Qundef) rb_bug("undef leaked to the Ruby space");
  rb_raise(rb_eTypeError, "wrong argument type %s (expected %s)", DescribeType(object),
           NameOfType(type));
}

// A typed struct does not pass for an untyped one.
void rb_check_type(VALUE object, int type) {
  if (rb_type(object) != type || (type == T_DATA && RTYPEDDATA_P(object))) {
    rb_unexpected_type(object, type);
  }
}

VALUE rb_convert_type(VALUE value, int type, const char* type_name, const char* method) {
  if (rb_type(value) == type) return value;
  const VALUE converted = rb_check_funcall(value, rb_intern(method), 0, nullptr);
  if (converted == Qundef) {
    rb_raise(rb_eTypeError, "%s %s into %s",
             IsImplicitConversion(method) ? "no implicit conversion of" : "can't convert",
             DescribeType(value), type_name);
  }
  return CheckConverted(value, converted, type, type_name, method);
}

VALUE rb_check_convert_type(VALUE value, int type, const char* type_name, const char* method) {
  return TryConvert(value, type, type_name, rb_intern(method));
}

VALUE rb_check_array_type(VALUE value) {
  return TryConvert(value, T_ARRAY, "Array", rb_intern("to_ary"));
}

VALUE rb_check_hash_type(VALUE value) {
  return TryConvert(value, T_HASH, "Hash", rb_intern("to_hash"));
}

VALUE rb_ary_to_ary(VALUE value) {
  const VALUE array = rb_check_array_type(value);
  return NIL_P(array) ? rb_ary_new_from_values(1, &value) : array;
}

VALUE rb_Array(VALUE value) {
  VALUE array = rb_check_array_type(value);
  if (NIL_P(array)) array = TryConvert(value, T_ARRAY, "Array", rb_intern("to_a"));
  return NIL_P(array) ? rb_ary_new_from_values(1, &value) : array;
}

VALUE rb_Hash(VALUE value) {
  if (NIL_P(value) || (RB_TYPE_P(value, T_ARRAY) && RARRAY_LEN(value) == 0)) return rb_hash_new();
  const VALUE hash = rb_check_hash_type(value);
  if (NIL_P(hash)) rb_raise(rb_eTypeError, "can't convert %s into Hash", rb_obj_classname(value));
  return hash;
}

VALUE rb_String(VALUE value) {
  const VALUE string = rb_check_string_type(value);
  return NIL_P(string) ? rb_convert_type(value, T_STRING, "String", "to_s") : string;
}

VALUE rb_obj_as_string(VALUE object) {
  if (RB_TYPE_P(object, T_STRING)) return object;
  const VALUE string = rb_funcall(object, rb_intern("to_s"), 0);
  return RB_TYPE_P(string, T_STRING) ? string : rb_any_to_s(object);
}

VALUE rb_any_to_s(VALUE object) {
  return rb_sprintf("#<%" PRIsVALUE ":0x%016lx>", rb_class_name(rb_class_of(object)), object);
}

VALUE rb_inspect(VALUE object) {
  return rb_obj_as_string(rb_funcall(object, rb_intern("inspect"), 0));
}

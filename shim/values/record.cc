#include "shim/values/record.h"

namespace ghostheap::shim {
namespace {

const char* RecordName(ruby_value_type type) {
  if (type == T_STRUCT) return "STRUCT";
  if (type == T_REGEXP) return "REGEXP";
  return type == T_COMPLEX ? "COMPLEX" : "RATIONAL";
}

}  // namespace

VALUE NewRecord(VALUE klass, ruby_value_type type, VALUE first, VALUE second) {
  static gh_layout_id layouts[RUBY_T_MASK + 1];
  if (layouts[type] == 0) {
    gh_layout layout = BuiltInLayout(RecordName(type), type);
    layout.references |= 0b111 * GH_REFERENCE(Record, fields);
    layouts[type] = RegisterLayout(layout);
  }
  const VALUE record = NewObject(layouts[type], type, klass, sizeof(Record));
  VALUE* fields = As<Record>(record)->fields;
  fields[0] = first;
  fields[1] = second;
  fields[2] = Qnil;
  return record;
}

}  // namespace ghostheap::shim

// Extensions use this to fill in a Rational or a Complex themselves. Records have CRuby's layout
// for those two.
VALUE rb_newobj_of(VALUE klass, VALUE flags) {
  const auto type = static_cast<ruby_value_type>(flags & RUBY_T_MASK);
  if (type != T_RATIONAL && type != T_COMPLEX) {
    rb_raise(rb_eNotImpError, "ghostheap's rb_newobj_of makes only Rational and Complex");
  }
  return ghostheap::shim::NewRecord(klass, type);
}

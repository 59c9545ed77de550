// A record is an object of three references. Struct, Range, Rational, Complex and Regexp are
// records.
#pragma once

#include "shim/core/memory.h"

namespace ghostheap::shim {

struct Record {
  RBasic basic;
  VALUE fields[3];
};

inline VALUE NewRecord(VALUE klass, ruby_value_type type, VALUE first = Qnil, VALUE second = Qnil,
                       VALUE third = Qnil) {
  static gh_layout_id layouts[RUBY_T_MASK + 1];
  if (layouts[type] == 0) {
    const char* name = type == T_STRUCT    ? "STRUCT"
                       : type == T_REGEXP  ? "REGEXP"
                       : type == T_COMPLEX ? "COMPLEX"
                                           : "RATIONAL";
    gh_layout layout = BuiltInLayout(name, type);
    layout.references |= 0b111 * GH_REFERENCE(Record, fields);
    layouts[type] = RegisterLayout(layout);
  }
  const VALUE record = NewObject(layouts[type], type, klass, sizeof(Record));
  VALUE* fields = As<Record>(record)->fields;
  fields[0] = first;
  fields[1] = second;
  fields[2] = third;
  return record;
}

inline VALUE Field(VALUE record, int index) { return As<Record>(record)->fields[index]; }

inline void SetField(VALUE record, int index, VALUE value) {
  Write(record, As<Record>(record)->fields[index], value);
}

}  // namespace ghostheap::shim

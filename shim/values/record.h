// A record is an object of three references. Struct, Range, Rational, Complex and Regexp are
// records.
#pragma once

#include "shim/core/memory.h"

namespace ghostheap::shim {

struct Record {
  RBasic basic;
  VALUE fields[3];
};

VALUE NewRecord(VALUE klass, ruby_value_type type, VALUE first = Qnil, VALUE second = Qnil);

inline VALUE Field(VALUE record, int index) { return As<Record>(record)->fields[index]; }

inline void SetField(VALUE record, int index, VALUE value) {
  Write(record, As<Record>(record)->fields[index], value);
}

}  // namespace ghostheap::shim

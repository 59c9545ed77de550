// Struct, Range, Time and Regexp.
#pragma once

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// Defines these classes, and Marshal and IO, once strings, numbers and Enumerable exist.
void InitValues();

void InitStruct();
void InitRange();
void InitTime();
void InitRegexp();

inline bool IsRange(VALUE value) {
  return RB_TYPE_P(value, T_STRUCT) && RTEST(rb_obj_is_kind_of(value, rb_cRange));
}

}  // namespace ghostheap::shim

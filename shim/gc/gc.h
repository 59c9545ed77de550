// What the files of this folder share.
#pragma once

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

inline VALUE SymbolNamed(const char* name) { return ID2SYM(rb_intern(name)); }

// Qfalse for a hidden object, and for one that is not a Ruby object and has no class word.
inline VALUE VisibleClassOf(VALUE object) {
  const ruby_value_type type = RB_BUILTIN_TYPE(object);
  return type != T_NONE && type != T_IMEMO ? RBASIC_CLASS(object) : Qfalse;
}

// :T_STRING for T_STRING, and so on; nil for a number that no object on this heap has.
VALUE SymbolOfType(unsigned type);

// GC.start.
VALUE StartCollection(int argc, const VALUE* argv, VALUE);

void InitNativeMemory();
void InitWeakMap();

}  // namespace ghostheap::shim

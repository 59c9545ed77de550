// Starts the families of text.

#include "shim/text/text.h"

#include "shim/text/string.h"

VALUE rb_cString;
VALUE rb_cSymbol;

namespace ghostheap::shim {

void BootText() {
  BootStringStorage();
  BootInternedStrings();
}

void InitText() {
  rb_cString = rb_define_class("String", rb_cObject);
  rb_cSymbol = rb_define_class("Symbol", rb_cObject);
  rb_include_module(rb_cString, rb_mComparable);
  rb_include_module(rb_cSymbol, rb_mComparable);
  rb_undef_alloc_func(rb_cSymbol);
  rb_undef_method(rb_singleton_class(rb_cSymbol), "new");
  InitEncodingClass();
  InitStringMethods();
  InitStringSearch();
  InitStringTransforms();
  InitBinaryFormats();
  InitCharacterSets();
  InitSymbolMethods();
}

}  // namespace ghostheap::shim

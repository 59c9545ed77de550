#pragma once

#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// Describes Ruby's types and roots to the heap.
void RegisterLayouts();

// Such as "T_STRING". Null for a number that names no type of object.
const char* NameOf(Type type);

// Whether the heap finds some of this type's references without asking Ruby.
bool HasDeclaredReferences(Type type);

}  // namespace ghostheap::gc_module

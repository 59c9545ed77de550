#pragma once

#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// The heap's callbacks, which have Ruby mark or update an object's references.
void MarkObject(Value object);
void UpdateObject(Value object);

void RegisterVmRoots();

}  // namespace ghostheap::gc_module

#pragma once

#include "absl/functional/function_ref.h"
#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// Finishes the collection under way, and visits each of Ruby's objects. `visit` may do anything.
void EachObject(absl::FunctionRef<void(Value)> visit);

}  // namespace ghostheap::gc_module

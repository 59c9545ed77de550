#pragma once

#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// The heap's id of the object, which gets one if it has none. The caller has a lock.
uint64_t AssignId(Value object);

// As Ruby shows it.
Value RubyIdOf(uint64_t id);

}  // namespace ghostheap::gc_module

#pragma once

// A slot that was left cannot be protected while a pinned object shares its page. It becomes a
// tombstone: an object of its old type whose class and contents are at an address that faults.

#include <optional>

#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// What was in a slot.
struct Departed {
  Value slot;
  gh_value flags;
  Value klass;
  Value moved_to;  // GH_NULL if it was freed
};

// False if there is no room for the addresses.
bool ReserveTombstones();

// gh_tool.exposed_slot.
void RaiseTombstone(Value slot, Value moved_to, void* context);

// The object whose tombstone has led to this address.
std::optional<Departed> DepartedBehind(uintptr_t address);

// The object that has left this slot, which must be readable.
Departed DepartedFrom(Value slot);

}  // namespace ghostheap::gc_module

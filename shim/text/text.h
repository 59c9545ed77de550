// What the shim's core needs from strings and symbols.
#pragma once

#include <cstdint>

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// Registers the layouts of strings. It needs the heap, but no class.
void BootText();
// Defines String, Symbol and Encoding, once Object and the exceptions exist.
void InitText();

// Strings that are `eql?` have the same hash.
uint64_t HashOfString(VALUE string);
bool StringsEql(VALUE first, VALUE second);
// What a Hash stores for a String key: a frozen copy, unless the key is frozen already.
VALUE StringKeyForHash(VALUE string);

}  // namespace ghostheap::shim

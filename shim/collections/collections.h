// What the files of this folder share.
#pragma once

#include <cstdint>

#include "shim/core/control.h"
#include "shim/core/define.h"
#include "shim/core/families.h"
#include "shim/core/memory.h"

namespace ghostheap::shim {

inline uint64_t MixBits(uint64_t word) {
  __extension__ const unsigned __int128 product =
      static_cast<unsigned __int128>(word ^ 0x2d358dccaa6c78a5) * 0x9e3779b97f4a7c15;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

// Without a block, a method that iterates returns an Enumerator.
#define GH_RETURN_ENUMERATOR(receiver, argc, argv) \
  if (rb_block_given_p() == 0) return EnumeratorOfThisMethod(receiver, argc, argv)
VALUE EnumeratorOfThisMethod(VALUE receiver, int argc, const VALUE* argv);

// Orders two elements by the method's block, or else by <=>.
int CompareElements(VALUE left, VALUE right, bool by_block);

// The elements of `items`, in the order of the `keys` at the same indices.
VALUE SortByKeys(VALUE items, VALUE keys, bool by_block);

// `inspect` of each element or pair goes through this, to take on the encoding of the first.
void AppendInspected(VALUE text, VALUE object, bool first);

// Array#dig and Hash#dig, after their own first step.
VALUE DigFurther(VALUE value, int argc, const VALUE* argv);

void InitArrayMethods();
void InitHashLayout();
void InitHashMethods();
void InitEnumerable();
void InitEnumerator();

}  // namespace ghostheap::shim

#pragma once

// Questions about C and C++ types.

#include <cstdint>
#include <vector>

#include "tools/report/symbols/die.h"

namespace ghostheap::report {

inline constexpr uint64_t kWordBytes = 8;

// A struct, class or union.
bool IsRecord(const Die& type);

// Without typedefs and qualifiers. Empty for void.
Die Underlying(Die type);

// Whether the type is the named typedef, or another name for it.
bool IsTypedef(Die type, const char* name);

bool IsPointer(const Die& type);

// Of a pointer or reference. Empty for void and for any other type.
Die Pointee(const Die& type);

// Zero if unknown.
uint64_t SizeOf(const Die& type);

// For a struct that ends in an array of no, zero or one element: that array's offset.
std::optional<uint64_t> FlexibleOffset(const Die& type);

struct FieldStep {
  Die record;  // empty for an array index
  Die member;
  uint64_t index = 0;
};

// The way from a type down to one word in it.
struct FieldPath {
  std::vector<FieldStep> steps;
  Die leaf;
};

// Unions give several paths. A word that is padding or holds smaller fields gives none.
std::vector<FieldPath> FieldsAt(const Die& type, uint64_t offset);

}  // namespace ghostheap::report

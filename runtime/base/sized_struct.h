// Copies the ABI's structs that begin with their size, which differs between versions.
#pragma once

#include <algorithm>
#include <cstring>

#include "runtime/base/misuse.h"

namespace ghostheap {

template <typename Struct>
size_t CommonSize(const char* call, const Struct* theirs) {
  if (theirs == nullptr) Misuse(call, "the struct is NULL");
  if (theirs->size <= sizeof(size_t)) Misuse(call, "set the struct's `size` member to its sizeof");
  return std::min(theirs->size, sizeof(Struct));
}

template <typename Struct>
Struct ReadSized(const char* call, const Struct* theirs) {
  Struct ours{};
  std::memcpy(&ours, theirs, CommonSize(call, theirs));
  return ours;
}

template <typename Struct>
void WriteSized(const char* call, Struct ours, Struct* theirs) {
  const size_t size = CommonSize(call, theirs);
  ours.size = theirs->size;
  std::memcpy(theirs, &ours, size);
}

}  // namespace ghostheap

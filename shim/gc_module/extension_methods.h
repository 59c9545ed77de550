#pragma once

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

// The native methods that are not Ruby's own, by what an event says of a call.
class ExtensionMethods {
 public:
  // 0 if it is none of them.
  uintptr_t FunctionOf(Value owner, Id original_name);

  // Whether the method that has just returned has loaded a library.
  bool MayHaveGrownBy(Id original_name);

  // Their owners may have moved.
  void Forget() { is_current_ = false; }

 private:
  void Find();

  absl::flat_hash_map<std::pair<Value, Id>, uintptr_t> functions_;
  bool is_current_ = false;
  uint64_t libraries_ = 0;
};

}  // namespace ghostheap::gc_module

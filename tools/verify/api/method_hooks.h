#pragma once

#include "absl/container/flat_hash_map.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

class Detector;

// Replaces the C function of a method with one that reports its entry and its return.
class MethodHooks {
 public:
  explicit MethodHooks(Detector& detector) : detector_(detector) {}

  // `arity` is the register that holds rb_define_method's int.
  void Hook(Word& function, Word arity, const char* name);
  void HookInit(Word& function, const char* name);

 private:
  Detector& detector_;
  // One thunk for each function, because Ruby compares methods by their functions.
  absl::flat_hash_map<std::pair<Word, int>, Word> thunks_;
};

}  // namespace ghostheap::verify

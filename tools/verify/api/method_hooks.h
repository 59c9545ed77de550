#pragma once

#include "absl/container/flat_hash_map.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

class Detector;
class MethodHook;

// Replaces the C function of a method with one that reports its entry and its return.
class MethodHooks {
 public:
  explicit MethodHooks(Detector& detector) : detector_(detector) {}

  // `arity` is the register that holds rb_define_method's int.
  void HookMethod(Word& function, Word arity, Word klass, const char* name);
  void HookSingletonMethod(Word& function, Word arity, Word object, const char* name);
  void HookGlobalFunction(Word& function, Word arity, const char* name);
  void HookAllocator(Word& function);
  // These are no methods to Ruby, but are watched alike.
  void HookProc(Word& function);
  void HookEnumeratorSize(Word& function);
  void HookTracePoint(Word& function, uint32_t events);
  void HookInit(Word& function, const char* name);

 private:
  // Null if the function is not one to watch.
  MethodHook* Hook(Word& function, Word arity, const char* name);

  Detector& detector_;
  // One thunk for each function, because Ruby compares methods by their functions.
  absl::flat_hash_map<std::pair<Word, int>, MethodHook*> hooks_;
  absl::flat_hash_map<Word, Word> allocation_hooks_;  // their thunks
};

}  // namespace ghostheap::verify

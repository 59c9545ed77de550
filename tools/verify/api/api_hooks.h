#pragma once

#include <string>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/api/api.h"
#include "tools/verify/api/method_hooks.h"
#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

class Detector;

// Points a module's imports at thunks. Unlike interposed symbols, these cost the interpreter's own
// calls nothing, and also work when it is linked statically.
class ApiHooks {
 public:
  ApiHooks(Detector& detector, ApiTraits watched)
      : detector_(detector), watched_(watched), methods_(detector) {}

  void HookExtension(const Module& extension);

  // Catches the loading of extensions, and the exits that skip at_exit handlers.
  void HookInterpreter(const Module& interpreter);

 private:
  Word ThunkFor(std::string_view name, bool is_checked);

  Detector& detector_;
  ApiTraits watched_;
  MethodHooks methods_;
  absl::flat_hash_map<std::pair<std::string, bool>, Word> thunks_;
};

}  // namespace ghostheap::verify

#pragma once

#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "tools/verify/api/method_names.h"
#include "tools/verify/core/reporter.h"

namespace ghostheap::verify {

// The methods that one C function implements. Records each when it is defined and when it first
// runs.
class MethodCoverage {
 public:
  MethodCoverage(const Host& host, Reporter& reporter, const std::string& library)
      : host_(host), reporter_(reporter), library_(library) {}

  void Define(MethodName name);

  // On entry to the function.
  void NoteCall() {
    if (waiting_ != 0) FindCalled();
  }

 private:
  struct Method {
    MethodName name;
    bool has_run = false;
  };

  void FindCalled();
  // Returns false if no method fits.
  bool MarkAsRun(absl::FunctionRef<bool(const MethodName&)> fits);

  const Host& host_;
  Reporter& reporter_;
  const std::string& library_;
  std::vector<Method> methods_;
  size_t waiting_ = 0;                               // how many have not run
  absl::flat_hash_set<std::pair<Word, Word>> seen_;  // as RunningMethod; spares the naming
};

}  // namespace ghostheap::verify

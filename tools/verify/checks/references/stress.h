#pragma once

#include "tools/verify/inspect/call_sampler.h"

namespace ghostheap::verify {

// For --stress: has the heap collected and compacted, in a snapshot, at the calls where an
// extension's own code can start a collection.
class Stress final : public Observer {
 public:
  explicit Stress(CheckContext& context) : context_(context) {}

  ApiTraits WatchedCalls() const override { return CallSampler::kCalls; }
  void OnApiCall(const ApiCall& call) override;

 private:
  CheckContext& context_;
};

}  // namespace ghostheap::verify

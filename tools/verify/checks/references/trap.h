#pragma once

#include <vector>

#include "tools/verify/checks/references/ghost.h"
#include "tools/verify/inspect/context.h"
#include "tools/verify/process/faults.h"

namespace ghostheap::verify {

// --trap: points each ghost at a protected page, as if its object had just moved away. The first
// use then faults, which proves the finding and stops the process.
class Trap final : private FaultListener {
 public:
  explicit Trap(CheckContext& context) : context_(context) {}

  void Arm(const Ghost& ghost, session::Finding finding);

  void ReportUnused() const;
  // In a snapshot: puts the objects back, so that the pass sees the program as it was.
  void Disarm() const;

 private:
  // One for each finding.
  struct Bait {
    Word address;
    session::Finding finding;
  };

  struct ArmedWord {
    Word address;
    Word target;
    Word bait;
  };

  bool OnFault(const Fault& fault) override;

  CheckContext& context_;
  std::vector<Bait> baits_;
  std::vector<ArmedWord> words_;
};

}  // namespace ghostheap::verify

#pragma once

#include <csignal>
#include <vector>

#include "tools/verify/checks/references/ghost.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// --trap: points each ghost at a protected page, as if its object had just moved away. The first
// use then faults, which proves the finding and stops the process. There is one per process.
class Trap {
 public:
  explicit Trap(Detector& detector) : detector_(detector) {}

  void Arm(const Ghost& ghost, session::Finding finding);

  // In a snapshot: puts the objects back, so that the pass sees the program as it was.
  void Disarm() const;

 private:
  struct ArmedWord {
    Word address;
    Word target;
    Word bait;
  };

  bool Prepare();
  static void OnFault(int signal, siginfo_t* info, void* context);
  [[noreturn]] void Spring(size_t index, void* context);

  Detector& detector_;
  Range pages_;  // one for each finding
  std::vector<session::Finding> findings_;
  std::vector<ArmedWord> words_;
  struct sigaction previous_ = {};
};

}  // namespace ghostheap::verify

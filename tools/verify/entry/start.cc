#include "tools/verify/checks/checks.h"
#include "tools/verify/checks/references/reference_check.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// The preloaded library calls this before main.
extern "C" __attribute__((visibility("default"))) void ghostheap_verify_start(
    AllocatorSwitch* allocators) {
  auto* detector = new Detector(MakeHost());
  AddReferenceCheck(*detector);
  AddChecks(*detector);
  detector->Start(*allocators);
}

// See ghostheap_verify_now.
extern "C" __attribute__((visibility("default"))) long ghostheap_verify_look() {
  return LookForGhostsNow();
}

}  // namespace ghostheap::verify

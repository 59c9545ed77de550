#pragma once

#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Adds the checks for missing write barriers, missing guards and unsafe callbacks, and --stress.
void AddChecks(Detector& detector);

}  // namespace ghostheap::verify

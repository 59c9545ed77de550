#pragma once

#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Keeps the pages that the program's own compactions vacate protected. A touch of one becomes a
// finding with its stack, and then goes on with the slot's last contents. This catches references
// that no scan can see, such as an encoded address or a pointer into an object.
void ReportStaleAccesses(Detector& detector);

}  // namespace ghostheap::verify

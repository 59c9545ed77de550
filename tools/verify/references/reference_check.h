#pragma once

#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Adds the check for words that point at objects which may be moved or freed unseen.
void AddReferenceCheck(Detector& detector);

// For --stress: runs a pass at a call that can collect, whatever the schedule says. Does nothing
// while no word could be a ghost.
void LookForGhosts(const ApiCall& call);

}  // namespace ghostheap::verify

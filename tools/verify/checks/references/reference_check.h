#pragma once

#include "tools/verify/core/run_ahead.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// Adds the check for words that point at objects which may be moved or freed unseen.
void AddReferenceCheck(CheckContext& context, RunAhead& run_ahead);

// For --stress: scans at a call that can collect. Returns whether a site was owed a pass.
bool LookForGhosts(const ApiCall& call);

// Runs a pass for a harness that asks for one. See ghostheap_verify_now for the result.
long LookForGhostsNow();

}  // namespace ghostheap::verify

#pragma once

#include <string>

#include "tools/report/model/report.h"

namespace ghostheap::report {

// Sixteen hex digits made of names alone: no address, offset, line or folder, so a rebuild keeps
// them. Users store fingerprints in baselines and suppressions. The recipe must never change.
std::string FingerprintOf(const Finding& finding);

}  // namespace ghostheap::report

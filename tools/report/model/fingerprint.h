#pragma once

#include <string>

#include "tools/report/model/report.h"

namespace ghostheap::report {

// Sixteen hex digits made of names alone: no address, offset, line or folder, so a rebuild keeps
// them. Users store fingerprints in baselines and suppressions. The recipe must never change.
std::string FingerprintOf(const Finding& finding);

// Those under which users may have stored the finding: its own, and what earlier versions gave it.
std::vector<std::string> StoredFingerprintsOf(const Finding& finding);

}  // namespace ghostheap::report

#pragma once

#include <vector>

#include "tools/report/model/fail_on.h"
#include "tools/report/model/report.h"

namespace ghostheap::report {

// Makes one finding of each ghost, sets the fingerprints, and sorts: the project's before other
// people's, and in each part errors first.
void Consolidate(std::vector<Finding>& findings);

// One report for several jobs, whatever their order.
Report Merge(std::vector<Report> reports);

// Marks as known exactly those findings that the baseline has, at no lower a severity.
void ApplyBaseline(const Report& baseline, Report& report, FailOn fail_on = FailOn::kAny);

}  // namespace ghostheap::report

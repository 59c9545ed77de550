#pragma once

#include <vector>

#include "tools/report/model/report.h"

namespace ghostheap::report {

// Makes one finding of each ghost, sorts errors first, and sets the fingerprints.
void Consolidate(std::vector<Finding>& findings);

// One report for several jobs, whatever their order.
Report Merge(std::vector<Report> reports);

// Marks as known exactly those findings that the baseline has, at no lower a severity.
void ApplyBaseline(const Report& baseline, Report& report);

}  // namespace ghostheap::report

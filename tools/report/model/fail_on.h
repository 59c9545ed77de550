#pragma once

// Whose errors fail a run.

#include <string>

#include "tools/report/model/report.h"

namespace ghostheap::report {

enum class FailOn { kAny, kOwn };

// Excuses other people's findings, and fails a report that does not show the project was checked.
void FailOnlyOnOwn(Report& report);

// A pointer to `--fail-on own` if only other people's errors fail the report; otherwise empty.
std::string FailOnHint(const Report& report);

}  // namespace ghostheap::report

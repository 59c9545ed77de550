#pragma once

// Rules that take findings out of a report. docs/reports.md describes the file.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "tools/report/model/report.h"

namespace ghostheap::report {

struct Suppression {
  struct Condition {
    std::string key;
    std::string pattern;
  };
  std::vector<Condition> conditions;  // all must hold
  std::string origin;                 // FILE:LINE
};

// `path` is for messages.
absl::StatusOr<std::vector<Suppression>> ParseSuppressions(const std::string& text,
                                                           const std::string& path);
absl::StatusOr<std::string> ReadSuppressionsText(const std::string& path);

// Moves what the rules match to `report.suppressed`, and notes the rules that matched nothing.
void ApplySuppressions(const std::vector<Suppression>& rules, Report& report);

// `existing`, the text of a suppressions file or nothing, plus a rule for each finding that it
// does not match yet and that is not excused.
absl::StatusOr<std::string> GenerateSuppressions(const std::string& existing,
                                                 const std::string& path, const Report& report);

}  // namespace ghostheap::report

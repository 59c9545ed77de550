#include "tools/report/model/fail_on.h"

#include <algorithm>

namespace ghostheap::report {
namespace {

// Empty if it was.
std::string WhyTheProjectWasNotChecked(const Checked& checked) {
  if (!checked.own_extensions) {
    return "the report does not say which extensions are the project's, as --fail-on own needs; "
           "record it again with this version of ghostheap";
  }
  if (checked.own_extensions->empty()) {
    return "no extension of the project was checked: see that it is compiled, that the command "
           "loads it, and that --only and --skip select it";
  }
  const auto passes = checked.counts.find("passes");
  if (passes != checked.counts.end() && passes->second == 0) {
    return "no extension of the project was checked: the command ended before the first pass";
  }
  return "";
}

}  // namespace

void FailOnlyOnOwn(Report& report) {
  for (std::vector<Finding>* findings : {&report.findings, &report.suppressed}) {
    for (Finding& finding : *findings) finding.excused = IsOthers(finding.provenance);
  }
  const auto has_no_origin = [](const Finding& finding) {
    return finding.provenance.origin == Origin::kUnknown;
  };
  if (std::ranges::any_of(report.findings, has_no_origin)) {
    AddNote(report, "findings that were recorded without an origin count as the project's");
  }
  if (report.failure.empty()) report.failure = WhyTheProjectWasNotChecked(report.checked);
}

std::string FailOnHint(const Report& report) {
  bool fails = false;
  for (const Finding& finding : report.findings) {
    if (!Fails(finding)) continue;
    if (!IsOthers(finding.provenance)) return "";
    fails = true;
  }
  return fails ? "every error is in other people's code; --fail-on own fails only on the project's"
               : "";
}

}  // namespace ghostheap::report

#pragma once

#include <string>
#include <vector>

#include "tests/support/hosts.h"
#include "tests/support/process.h"
#include "tools/report/model/report.h"

namespace ghostheap::testing {

struct ScenarioRun {
  ProcessResult process;
  report::Report report;
};

struct ScenarioOptions {
  TestHost host;
  bool is_fixed = false;
  std::vector<std::string> flags = {};
};

// Runs scenarios of fixtures/FIXTURE.c, in one process, under `ghostheap verify`.
ScenarioRun RunScenarios(const std::string& fixture, const std::vector<std::string>& scenarios,
                         const ScenarioOptions& options);

// One line for each finding: severity, kind, name, function, method and target, with - for none.
std::string Summarize(const report::Report& report);

// The functions of the finding's stack with this label, or of its main stack, between spaces.
std::string FunctionsOf(const report::Finding& finding, const std::string& label = "");

}  // namespace ghostheap::testing

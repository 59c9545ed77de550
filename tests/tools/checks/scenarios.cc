#include "tests/tools/checks/scenarios.h"

#include <gtest/gtest.h>

#include "tests/support/scratch_directory.h"
#include "tools/report/formats/formats.h"

namespace ghostheap::testing {

ScenarioRun RunScenarios(const std::string& fixture, const std::vector<std::string>& scenarios,
                         const ScenarioOptions& options) {
  const std::string build = GH_BUILD_DIR;
  const ScratchDirectory scratch;
  const std::string output = scratch.path() / "report.json";
  std::vector<std::string> command = {
      build + "/bin/ghostheap", "verify", "--format", "json", "--output", output, "--host",
      options.host.option};
  command.insert(command.end(), options.flags.begin(), options.flags.end());
  const std::string extension = (options.is_fixed ? "fixed/" : "faulty/") + fixture + ".so";
  command.insert(command.end(),
                 {"--", options.host.Fixture("checks_harness"), options.host.Fixture(extension)});
  command.insert(command.end(), scenarios.begin(), scenarios.end());

  ScenarioRun run = {RunProcess(command), {}};
  const absl::StatusOr<report::Report> report = report::ParseJsonReport(ReadFile(output), output);
  if (report.ok()) {
    run.report = *report;
  } else {
    ADD_FAILURE() << report.status() << "\n" << run.process.err;
  }
  return run;
}

std::string Summarize(const report::Report& report) {
  std::string summary;
  for (const report::Finding& finding : report.findings) {
    summary += report::SeverityName(finding.severity);
    for (const std::string& part :
         {finding.kind, finding.name, finding.function, finding.method, finding.target}) {
      summary += " " + (part.empty() ? "-" : part);
    }
    summary += "\n";
  }
  return summary;
}

std::string FunctionsOf(const report::Finding& finding, const std::string& label) {
  const report::LabelledStack* stack =
      label.empty() || label == finding.stack.label ? &finding.stack : nullptr;
  for (const report::LabelledStack& other : finding.other_stacks) {
    if (other.label == label) stack = &other;
  }
  std::string functions = " ";
  if (stack == nullptr) return functions;
  for (const auto& frame : stack->frames) functions += frame.function + " ";
  return functions;
}

}  // namespace ghostheap::testing

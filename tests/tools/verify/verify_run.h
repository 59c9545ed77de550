#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tools/report/formats/formats.h"

namespace ghostheap::testing {

inline const std::string kFixtures = GH_BUILD_DIR "/tests/fixtures/verify/";

inline std::string GhostsExtension(const std::string& level = "O2", bool is_fixed = false) {
  return kFixtures + level + (is_fixed ? "-1" : "-0") + "/ghosts.so";
}

struct VerifyRun {
  ProcessResult process;
  report::Report report;

  // Each as "severity kind name".
  std::vector<std::string> Findings() const {
    std::vector<std::string> lines;
    for (const report::Finding& finding : report.findings) {
      lines.push_back(std::string(report::SeverityName(finding.severity)) + " " + finding.kind +
                      " " + finding.name);
    }
    return lines;
  }
};

// `arguments` are options, "--" and a command.
inline VerifyRun Verify(const std::vector<std::string>& arguments) {
  const ScratchDirectory scratch;
  const std::string path = scratch.path() / "report.json";
  std::vector<std::string> command = {GH_BUILD_DIR "/bin/ghostheap", "verify", "--format=json",
                                      "--output=" + path};
  command.insert(command.end(), arguments.begin(), arguments.end());
  VerifyRun run{RunProcess(command), {}};
  const auto report = report::ReadJsonReport(path);
  EXPECT_TRUE(report.ok()) << run.process.err;
  if (report.ok()) run.report = *report;
  return run;
}

}  // namespace ghostheap::testing

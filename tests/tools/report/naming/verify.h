#pragma once

// Runs the command on the fixtures.

#include <gtest/gtest.h>

#include <map>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tools/report/formats/formats.h"

namespace ghostheap::report {

inline const std::string kCommand = GH_BUILD_DIR "/bin/ghostheap";
inline const std::string kFixtures = GH_SOURCE_DIR "/tests/tools/report/fixtures";
inline const std::string kBuilt = GH_BUILD_DIR "/tests/tools/report";

using Names = std::multimap<std::string, std::string>;  // by the label of the ghost

inline Report Verify(const std::string& folder, const std::vector<std::string>& options = {},
                     const std::vector<std::string>& script = {kFixtures + "/plant.rb"}) {
  const testing::ScratchDirectory scratch;
  const std::string output = scratch.path() / "report.json";
  std::vector<std::string> command = {kCommand, "verify", "--format=json", "--output", output};
  command.insert(command.end(), options.begin(), options.end());
  command.insert(command.end(), {"ruby", "--disable-gems", "-I", folder});
  command.insert(command.end(), script.begin(), script.end());
  const testing::ProcessResult result = testing::RunProcess(command);
  EXPECT_EQ(result.status, 66) << result.err;
  return ReadJsonReport(output).value();
}

inline Names NamesIn(const Report& report) {
  Names names;
  for (const Finding& finding : report.findings) {
    names.emplace(finding.target, finding.name);
    for (const std::string& target : finding.other_targets) names.emplace(target, finding.name);
  }
  return names;
}

inline Finding About(const std::string& label, const Report& report) {
  const auto found = std::ranges::find(report.findings, label, &Finding::target);
  if (found != report.findings.end()) return *found;
  ADD_FAILURE() << "no finding about " << label;
  return {};
}

}  // namespace ghostheap::report

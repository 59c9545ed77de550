#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/support/hosts.h"
#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tools/report/formats/formats.h"

namespace ghostheap::testing {

inline const std::string kFixtures = GH_BUILD_DIR "/tests/fixtures/verify/";

inline std::string ExtensionFolder(const TestHost& host, bool is_fixed = false,
                                   const std::string& level = "O2") {
  return host.Fixture(level + (is_fixed ? "-1" : "-0"));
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
inline VerifyRun Verify(const std::vector<std::string>& arguments,
                        const std::string& tree = GH_BUILD_DIR) {
  const ScratchDirectory scratch;
  const std::string path = scratch.path() / "report.json";
  std::vector<std::string> command = {tree + "/bin/ghostheap", "verify", "--format=json",
                                      "--output=" + path};
  command.insert(command.end(), arguments.begin(), arguments.end());
  VerifyRun run{RunProcess(command), {}};
  const auto report = report::ReadJsonReport(path);
  EXPECT_TRUE(report.ok()) << run.process.err;
  if (report.ok()) run.report = *report;
  return run;
}

struct ScriptOptions {
  bool is_fixed = false;
  std::vector<std::string> flags = {};     // of `verify`
  std::vector<std::string> launcher = {};  // words before `ruby`, such as `env` and its settings
  std::vector<std::string> ruby_flags = {};
};

// Runs a script that can require the fixtures' extensions.
inline VerifyRun VerifyScript(const TestHost& host, const std::string& script,
                              const ScriptOptions& options = {}) {
  std::vector<std::string> words = options.flags;
  words.emplace_back("--");
  words.insert(words.end(), options.launcher.begin(), options.launcher.end());
  words.insert(words.end(),
               {host.Ruby(), "--disable-gems", "-I", ExtensionFolder(host, options.is_fixed)});
  words.insert(words.end(), options.ruby_flags.begin(), options.ruby_flags.end());
  words.insert(words.end(), {"-e", script});
  return Verify(words);
}

}  // namespace ghostheap::testing

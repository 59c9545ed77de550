#include <gtest/gtest.h>

#include <fstream>
#include <string>

#include "tools/session/rules.h"

namespace ghostheap::report {
namespace {

TEST(RulesPage, ListsEachRuleThatAReportCanNameInOrder) {
  std::string expected;
  for (const auto& [name, severity, meaning] : session::kRules) {
    if (severity == session::Severity::kSafe) continue;
    const char* word = severity == session::Severity::kError ? "error" : "warning";
    expected += std::string("| `") + name + "` | " + word + " | " + meaning + " |\n";
  }

  std::ifstream page(GH_SOURCE_DIR "/docs/rules.md");
  std::string listed;
  bool is_in_table = false;
  for (std::string line; std::getline(page, line);) {
    if (is_in_table && line.starts_with("| `")) listed += line + "\n";
    if (line.empty() || line.starts_with("| `rule` |")) is_in_table = !line.empty();
  }
  EXPECT_EQ(listed, expected);
}

}  // namespace
}  // namespace ghostheap::report

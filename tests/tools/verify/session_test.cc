#include <gtest/gtest.h>
#include <unistd.h>

#include "tests/support/scratch_directory.h"
#include "tools/session/claims.h"
#include "tools/session/options.h"
#include "tools/session/record_file.h"

namespace ghostheap::session {
namespace {

TEST(Records, KeepAnyBytesAndTheLastFindingOfAKey) {
  const testing::ScratchDirectory folder;
  const std::string name = "Caf\xc3\xa9\xff\n\"";
  ASSERT_TRUE(AppendRecord(folder.path(), Finding{.key = "a", .count = 1}));
  ASSERT_TRUE(AppendRecord(folder.path(), Finding{.key = "a", .target = {name}, .count = 5}));
  folder.Write("0.jsonl", R"({"record":"counter","name":"passes","amount":2}
{"record":"finding","key":"cut sho)");

  const Records records = ReadRecords(folder.path());
  ASSERT_EQ(records.findings.size(), 1U);
  EXPECT_EQ(records.findings[0].target.name, name);
  EXPECT_EQ(records.findings[0].count, 5U);
  EXPECT_EQ(records.counters.at("passes"), 2U);
  EXPECT_EQ(records.damaged_lines, 1U);
}

TEST(Claims, GoToTheFirstProcessForGood) {
  const testing::ScratchDirectory folder;
  EXPECT_TRUE(Claim(folder.path(), "a"));
  EXPECT_TRUE(Claim(folder.path(), "a"));
  EXPECT_EXIT(_exit(Claim(folder.path(), "a") + 2 * Claim(folder.path(), "b")),
              ::testing::ExitedWithCode(2), "");
  EXPECT_FALSE(Claim(folder.path(), "b"));
  EXPECT_TRUE(Claim(folder.path() / "gone", "b"));
}

TEST(LibraryPatterns, MatchWholeNames) {
  const char* path = "/gems/json-2.6.1/lib/ext/parser.so";
  for (const char* pattern : {"parser", "parser.so", "ext/parser", "json", "pars*", path}) {
    EXPECT_TRUE(LibraryMatches(pattern, path)) << pattern;
  }
  for (const char* pattern : {"arser", "parse", "js", "generator"}) {
    EXPECT_FALSE(LibraryMatches(pattern, path)) << pattern;
  }
}

}  // namespace
}  // namespace ghostheap::session

// What was not checked, and --explain.

#include "tests/tools/cli/cli_fixture.h"
#include "tools/session/record_file.h"

namespace ghostheap::cli {
namespace {

using ::testing::Contains;

class Coverage : public Cli {
 protected:
  // Runs `verify` on a command that leaves these records, as a process of the run would.
  ProcessResult VerifyWith(const std::vector<session::Record>& records, const std::string& flags) {
    std::string lines;
    for (const session::Record& record : records) lines += session::ToLine(record);
    scratch_.Write("records", lines);
    return Sh("ghostheap verify " + flags +
              " -- sh -c '$RUBY clean.rb; cp records $GHOSTHEAP_SESSION/0.jsonl'");
  }

  session::Place Remembered() const {
    const std::string symbol = Sh("nm " + library_ + " | grep ' remembered$'").out;
    return {.root = {session::RootKind::kGlobal, {library_, std::stoull(symbol, nullptr, 16)}}};
  }

  const std::string library_ = build_ + "/tests/tools/cli/haunted.so";
};

TEST_F(Coverage, MergedReportsHaveTheMethodsThatRanInAnyJob) {
  Sh("ghostheap verify -f json -o 1.json $RUBY clean.rb;"
     "ghostheap verify -f json -o 2.json $RUBY haunt.rb;"
     "ghostheap report 1.json 2.json 1.json -f json -o all.json");
  EXPECT_THAT(ReadReport("1.json").checked.methods["haunted.so"].never_ran,
              Contains("Haunted.remember"));
  const report::Methods all = ReadReport("all.json").checked.methods["haunted.so"];
  EXPECT_THAT(all.ran, Contains("Haunted.remember"));
  EXPECT_THAT(all.never_ran, Not(Contains("Haunted.remember")));
  EXPECT_THAT(Sh("ghostheap report all.json").out, ::testing::ContainsRegex("1 of . methods ran"));
}

TEST_F(Coverage, AnUndecidedSiteIsNamedOnceAndFailsNothing) {
  const session::Undecided site = {library_, Remembered(), {}, "its dmark crashed"};
  EXPECT_EQ(VerifyWith({site, site}, "-f json -o r.json").status, 0);
  const report::Report report = ReadReport("r.json");
  ASSERT_EQ(report.undecided.size(), 1);
  EXPECT_EQ(report.undecided.begin()->name, "remembered");
  EXPECT_EQ(report.undecided.begin()->reason, "its dmark crashed");
  EXPECT_THAT(Sh("ghostheap report r.json r.json").out, HasSubstr("1 site left undecided"));
}

TEST_F(Coverage, EveryLossIsKeptAndFailsAMergedReportToo) {
  EXPECT_EQ(VerifyWith({session::Loss{"one"}, session::Loss{"two"}}, "-f json -o r.json").status,
            125);
  const ProcessResult merged =
      Sh("ghostheap verify -f json -o ok.json $RUBY clean.rb; ghostheap report ok.json r.json");
  EXPECT_EQ(merged.status, 125);
  EXPECT_THAT(merged.out, HasSubstr("error: r.json: work was lost: one\n"));
  EXPECT_THAT(merged.out, HasSubstr("error: work was lost: two\n"));
}

TEST_F(Coverage, ExplainLogsTheMatchingWordsInOrderWithoutRepeats) {
  const session::Explanation safe = {"a", library_, Remembered(), {"String"}, "pinned", {"x.rb:1"}};
  const session::Explanation unsafe = {"a", library_, Remembered(), {"String"}, "moves"};
  const session::Place field = {
      .root = {.kind = session::RootKind::kWrapped, .type = {"Zoo::Cage", "zoo/cage"}},
      .steps = {{.size = 16, .offset = 8}}};
  const std::vector<session::Record> records = {
      safe, session::Explanation{"b", library_, field, {}, "marked"}, unsafe, safe};

  const std::string log = VerifyWith(records, "--explain 'remem*'").err;
  EXPECT_THAT(log, ::testing::StartsWith(
                       "ghostheap: explain: remembered [haunted.so] -> String: pinned (at x.rb:1)\n"
                       "ghostheap: explain: remembered [haunted.so] -> String: moves\n"
                       "ghostheap: 0 of"));
  for (const std::string name : {"Cage", "Zoo::Cage", "zoo/cage"}) {
    EXPECT_THAT(VerifyWith(records, "--explain " + name).err, HasSubstr(": marked\n"));
  }
  EXPECT_THAT(VerifyWith(records, "--explain other").err,
              HasSubstr("no word named other was ever seen pointing at an object"));
}

}  // namespace
}  // namespace ghostheap::cli

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tools/report/naming/assemble.h"

namespace ghostheap::report {
namespace {

using session::Evidence;
using session::Rule;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

const std::string kLibrary = "/nowhere/shelf.so";

std::string Meaning(Rule rule) { return EntryOf(rule).meaning; }

session::Finding Word(Rule rule) {
  return {.key = "word",
          .kind = "unmarked-reference",
          .rule = rule,
          .library = kLibrary,
          .place = {.steps = {{.size = 16, .offset = 8, .allocation = {{kLibrary, 0x101}}}}},
          .detail = Meaning(rule)};
}

session::Observation Seen(Evidence evidence) {
  return {"word", evidence, {{kLibrary, 0x201}}, {"a.rb:3"}};
}

Report Assemble(std::vector<session::Finding> findings,
                std::vector<session::Observation> observations) {
  session::Records records;
  records.findings = std::move(findings);
  records.observations = std::move(observations);
  return AssembleReport(records, {});
}

TEST(Verdicts, AReadMakesAnErrorOfWhatLookedDead) {
  session::Finding word = Word(Rule::kLeftByCall);
  word.detail += " More.";
  const Finding finding =
      Assemble({word}, {Seen(Evidence::kOverwritten), Seen(Evidence::kRead)}).findings.at(0);
  EXPECT_EQ(finding.severity, Severity::kError);
  EXPECT_EQ(finding.rule, "read");
  EXPECT_EQ(finding.evidence, "read");
  EXPECT_EQ(finding.detail, Meaning(Rule::kRead) + " More.");
  EXPECT_EQ(finding.other_stacks.at(0).label, "read at");
  EXPECT_THAT(finding.other_stacks.at(0).ruby_stack, ElementsAre("a.rb:3"));
}

TEST(Verdicts, AReadChangesNeitherTheFirstStackNorTheFingerprint) {
  const Finding unread = Assemble({Word(Rule::kMoves)}, {}).findings.at(0);
  const Finding read = Assemble({Word(Rule::kMoves)}, {Seen(Evidence::kRead)}).findings.at(0);
  EXPECT_EQ(read.detail, Meaning(Rule::kMoves) + " " + Meaning(Rule::kRead));
  EXPECT_EQ(read.other_stacks.at(0).label, "read at");
  EXPECT_EQ(read.stack, unread.stack);
  EXPECT_EQ(read.fingerprint, unread.fingerprint);
}

TEST(Verdicts, AnErrorThatIsAlwaysOverwrittenIsAWarning) {
  const Finding finding =
      Assemble({Word(Rule::kMoves)}, {Seen(Evidence::kOverwritten)}).findings.at(0);
  EXPECT_EQ(finding.severity, Severity::kWarning);
  EXPECT_EQ(finding.rule, "overwritten");
  EXPECT_EQ(finding.detail, Meaning(Rule::kMoves) + " " + Meaning(Rule::kOverwritten));
  EXPECT_THAT(finding.other_stacks, IsEmpty());
}

TEST(Verdicts, AWatchThatWasCutShortLeavesTheWordUnobserved) {
  const Finding finding =
      Assemble({Word(Rule::kMoves)}, {Seen(Evidence::kOverwritten), Seen(Evidence::kCutShort)})
          .findings.at(0);
  EXPECT_EQ(finding.rule, "moves");
  EXPECT_EQ(finding.evidence, "unobserved");
}

TEST(Verdicts, WhatLooksDeadAndBehavesSoIsOnlyCounted) {
  const Report report = Assemble({Word(Rule::kLeftByCall)}, {Seen(Evidence::kDropped)});
  EXPECT_THAT(report.findings, IsEmpty());
  EXPECT_THAT(report.notes, IsEmpty());
  EXPECT_EQ(report.checked.counts.at("cleared"), 1);
}

TEST(Verdicts, TheGravestProcessCounts) {
  const Report report =
      Assemble({Word(Rule::kPinnedByLuck), Word(Rule::kLeftByCall)}, {Seen(Evidence::kRead)});
  EXPECT_EQ(report.findings.at(0).rule, "read");
  EXPECT_EQ(report.findings.at(0).count, 2);
}

}  // namespace
}  // namespace ghostheap::report

#include "tools/report/model/merge.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/tools/report/unit/samples.h"
#include "tools/report/model/fingerprint.h"

namespace ghostheap::report {
namespace {

using ::testing::ElementsAre;

Finding StrippedGlobal(const std::string& site) {
  Finding finding = SampleFinding("");
  finding.storage = "global";
  finding.site = site;
  return finding;
}

// Users have these in their baselines.
TEST(Fingerprint, NeverChanges) {
  EXPECT_EQ(FingerprintOf(SampleFinding("shelf.self")), "0df7da0d8a0ec17e");
  EXPECT_EQ(FingerprintOf(StrippedGlobal("shelf.so+0x10")), "5750004662f4dffe");
}

TEST(Fingerprint, IgnoresWhatARebuildChanges) {
  Finding rebuilt = SampleFinding("shelf.self");
  rebuilt.source = {"/elsewhere/shelf.c", 99};
  rebuilt.stack = {};
  rebuilt.target = "Magazine";
  EXPECT_EQ(FingerprintOf(rebuilt), FingerprintOf(SampleFinding("shelf.self")));
  EXPECT_NE(FingerprintOf(rebuilt), FingerprintOf(SampleFinding("shelf.other")));
}

TEST(Merge, OneGhostIsOneFindingWithTheGravestSeverity) {
  Finding mild = SampleFinding("shelf.self", Severity::kWarning);
  mild.target = "Magazine";
  mild.count = 4;
  const Report a = SampleReport({mild, SampleFinding("shelf.a", Severity::kWarning)});
  const Report b = SampleReport({SampleFinding("shelf.self")});

  const Report merged = Merge({a, b});
  ASSERT_EQ(merged.findings.size(), 2);
  EXPECT_EQ(merged.findings[0].name, "shelf.self");
  EXPECT_EQ(merged.findings[0].severity, Severity::kError);
  EXPECT_EQ(merged.findings[0].count, 5);
  EXPECT_THAT(merged.findings[0].other_targets, ElementsAre("Magazine"));
  EXPECT_EQ(merged.checked.counts.at("passes"), 4);
  EXPECT_EQ(merged, Merge({b, a}));
}

TEST(Merge, AmongEqualsTheOneThatWasReadIsKept) {
  Finding read = SampleFinding("shelf.self");
  read.evidence = "read";
  Finding fuller = SampleFinding("shelf.self");
  fuller.evidence = "unobserved";
  fuller.other_stacks = {fuller.stack, fuller.stack};
  EXPECT_EQ(Merge({SampleReport({fuller}), SampleReport({read})}).findings.at(0).evidence, "read");

  read.severity = Severity::kWarning;
  EXPECT_EQ(SampleReport({read, fuller}).findings.at(0).evidence, "unobserved");
}

TEST(Merge, StaticsOfOneNameInTwoFilesStayApart) {
  Finding other = SampleFinding("cache");
  other.site = "other.c";
  const Report report = SampleReport({SampleFinding("cache"), other});
  ASSERT_EQ(report.findings.size(), 2);
  EXPECT_NE(report.findings[0].fingerprint, report.findings[1].fingerprint);
}

TEST(Baseline, OneMoreLookAlikeIsNewAfterARebuild) {
  const Report baseline = SampleReport({StrippedGlobal("shelf.so+0x10")});
  Report report = SampleReport({StrippedGlobal("shelf.so+0x40"), StrippedGlobal("shelf.so+0x48")});
  ApplyBaseline(baseline, report);
  EXPECT_EQ(std::ranges::count_if(report.findings, Fails), 1);
}

TEST(Baseline, AWarningThatBecameAnErrorIsNew) {
  Report report = SampleReport({SampleFinding("shelf.self")});
  ApplyBaseline(SampleReport({SampleFinding("shelf.self", Severity::kWarning)}), report);
  EXPECT_TRUE(Fails(report.findings[0]));
  ApplyBaseline(SampleReport({SampleFinding("shelf.self")}), report);
  EXPECT_FALSE(Fails(report.findings[0]));
}

}  // namespace
}  // namespace ghostheap::report

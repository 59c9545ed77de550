#include "tools/report/model/fail_on.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/tools/report/unit/samples.h"
#include "tools/report/formats/formats.h"
#include "tools/report/model/fingerprint.h"
#include "tools/report/model/suppressions.h"

namespace ghostheap::report {
namespace {

using ::testing::ElementsAre;
using ::testing::Field;
using ::testing::HasSubstr;
using ::testing::Not;

Finding From(Origin origin, const std::string& name, const std::string& site = "shelf.c") {
  Finding finding = SampleFinding(name);
  finding.site = site;
  finding.provenance = {origin};
  if (origin == Origin::kGem) finding.provenance = {origin, "shelf", "2.0"};
  return finding;
}

Report WithOwnExtension(std::vector<Finding> findings) {
  Report report = SampleReport(std::move(findings));
  report.checked.own_extensions = {{"shelf.so"}};
  return report;
}

TEST(Origins, TheProjectsFindingsComeFirst) {
  Finding warning = From(Origin::kProject, "z");
  warning.severity = Severity::kWarning;
  EXPECT_THAT(SampleReport({From(Origin::kRuby, "a"), warning}).findings,
              ElementsAre(Field(&Finding::name, "z"), Field(&Finding::name, "a")));
}

TEST(Origins, HaveNoSayInTheNumbersOfFingerprints) {
  const Report report =
      SampleReport({From(Origin::kGem, "cache", "a.c"), From(Origin::kProject, "cache", "b.c")});
  const std::string plain = FingerprintOf(SampleFinding("cache"));
  for (const Report& each : {report, Merge({report, report})}) {
    EXPECT_THAT(each.findings, ElementsAre(Field(&Finding::fingerprint, plain + "-2"),
                                           Field(&Finding::fingerprint, plain)));
  }
}

TEST(Origins, AGhostInTwoCopiesOfALibraryIsTheNearerOnes) {
  Finding often = From(Origin::kGem, "cache");
  often.count = 9;
  const Report gem = SampleReport({often});
  for (Origin nearer : {Origin::kProject, Origin::kUnknown}) {
    const Report other = SampleReport({From(nearer, "cache")});
    EXPECT_EQ(Merge({gem, other}).findings.at(0).provenance, Provenance{nearer});
    EXPECT_EQ(Merge({gem, other}), Merge({other, gem}));
  }
}

TEST(Origins, SurviveJsonAndMergeByUnion) {
  Report first = WithOwnExtension({From(Origin::kGem, "a")});
  first.checked.rubies = {"3.1.2"};
  EXPECT_EQ(ParseJsonReport(WriteJson(first), "r").value(), first);
  Report second = SampleReport({});
  second.checked.rubies = {"4.0.6"};
  second.checked.own_extensions = {{"other.so"}};
  const Report merged = Merge({first, SampleReport({}), second});
  EXPECT_EQ(merged.checked.own_extensions, (std::set<std::string>{"other.so", "shelf.so"}));
  EXPECT_THAT(WriteText(merged, "/", {}), HasSubstr("3 processes on Ruby 3.1.2, 4.0.6: shelf.so"));
}

TEST(Origins, CanBeSuppressed) {
  Report report = SampleReport(
      {From(Origin::kGem, "a"), From(Origin::kRuby, "b"), From(Origin::kUnknown, "c")});
  ApplySuppressions(ParseSuppressions("gem=shelf gem_version=2.*\norigin=ruby", "s").value(),
                    report);
  EXPECT_THAT(report.findings, ElementsAre(Field(&Finding::name, "c")));
  EXPECT_THAT(std::string(ParseSuppressions("origin=gems", "s").status().message()),
              HasSubstr("not 'gems'"));
}

TEST(FailOnOwn, GivesOtherPeoplesFindingsOneLineEach) {
  Report report = WithOwnExtension({From(Origin::kGem, "a"), From(Origin::kRuby, "b\n")});
  FailOnlyOnOwn(report);
  EXPECT_EQ(WriteText(report, "/", {}), R"(
elsewhere: unmarked-reference: a [shelf.so] (error in the gem shelf 2.0)
elsewhere: unmarked-reference: b\x0A [shelf.so] (error in Ruby)

ghostheap: checked 1 extension and 1 wrapped type in 2 passes over 1 process: shelf.so
ghostheap: no findings in the project; 2 elsewhere
)");
  EXPECT_THAT(GenerateSuppressions("", "s", report).value(), Not(HasSubstr("name=")));
}

TEST(FailOnOwn, NeedsAnExtensionOfTheProjectAndAPass) {
  const auto failure = [](Report report) {
    FailOnlyOnOwn(report);
    return report.failure;
  };
  Report report = WithOwnExtension({});
  EXPECT_EQ(failure(report), "");
  report.checked.counts["passes"] = 0;
  EXPECT_THAT(failure(report), HasSubstr("before the first pass"));
  report.checked.own_extensions.emplace();
  EXPECT_THAT(failure(report), HasSubstr("see that it is compiled"));
  EXPECT_THAT(failure(SampleReport({})), HasSubstr("record it again"));
}

TEST(FailOnOwn, DoesNotExcuseAnOriginOfALaterVersion) {
  Report report = ParseJsonReport(R"({"schema": 1, "findings": [
      {"kind": "address-key", "severity": "error", "origin": "mars"}]})",
                                  "r")
                      .value();
  FailOnlyOnOwn(report);
  EXPECT_TRUE(Fails(report.findings.at(0)));
}

TEST(FailOnOwn, AGemsLookAlikeInTheBaselineDoesNotHideANewGhost) {
  const Finding gems = From(Origin::kGem, "cache", "b.c");
  Report report = WithOwnExtension({From(Origin::kProject, "cache", "a.c"), gems});
  ApplyBaseline(SampleReport({gems}), report, FailOn::kOwn);
  FailOnlyOnOwn(report);
  EXPECT_TRUE(Fails(report.findings.at(0)));
}

TEST(FailOnAny, NamesTheFlagOnlyIfItWouldHelp) {
  EXPECT_EQ(FailOnHint(SampleReport({})), "");
  EXPECT_EQ(FailOnHint(SampleReport({From(Origin::kUnknown, "a")})), "");
  Report report = SampleReport({From(Origin::kProject, "a"), From(Origin::kGem, "b")});
  EXPECT_EQ(FailOnHint(report), "");
  report.findings[0].known = true;
  EXPECT_THAT(FailOnHint(report), HasSubstr("--fail-on own"));
}

}  // namespace
}  // namespace ghostheap::report

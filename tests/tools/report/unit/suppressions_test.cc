#include "tools/report/model/suppressions.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/tools/report/unit/samples.h"
#include "tools/report/model/glob.h"

namespace ghostheap::report {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

Report Suppress(const std::string& rules, Report report) {
  ApplySuppressions(ParseSuppressions(rules, "rules").value(), report);
  return report;
}

TEST(Glob, MatchesWholeTexts) {
  EXPECT_TRUE(GlobMatches("s*[].?alue", "slots[].value"));
  EXPECT_TRUE(GlobMatches("**", ""));
  EXPECT_TRUE(GlobMatches("a\\*", "a*"));
  EXPECT_FALSE(GlobMatches("a\\*", "ab"));
  EXPECT_FALSE(GlobMatches("shelf", "shelf.so"));
  EXPECT_FALSE(GlobMatches("*a*a*a*a*a*a*a*a*a*a*a*a*b", std::string(4000, 'a')));
}

TEST(Suppressions, EveryConditionOfARuleMustHold) {
  const Report report = Suppress(
      "version=1\n\n# why\nname=shelf.a library=other.so\n"
      "  Name = 'shelf.b'\tfunction=\"shelf_*\" # why\n",
      SampleReport({SampleFinding("shelf.a"), SampleFinding("shelf.b")}));
  ASSERT_EQ(report.suppressed.size(), 1);
  EXPECT_EQ(report.suppressed[0].name, "shelf.b");
  EXPECT_EQ(report.findings.size(), 1);
  EXPECT_THAT(report.notes, ElementsAre("1 suppression matched nothing: rules:4"));
}

TEST(Suppressions, MayBePastedFromAWebPage) {
  const Report report = SampleReport({SampleFinding("a b"), SampleFinding("c"), SampleFinding("d"),
                                      SampleFinding("e\u00A0f"), SampleFinding("\u201Cg")});
  const Report pasted = Suppress(
      "name=\u201Ca b\u201D\n\u00A0\u00A0name=c\u00A0owner=Shelf\u00A0\nname=\u2018d\u2019\n"
      "name=e\u00A0f\u00A0# why",
      report);
  EXPECT_EQ(pasted.suppressed.size(), 4);
  EXPECT_TRUE(Suppress(GenerateSuppressions("", "rules", report).value(), report).findings.empty());
}

TEST(Suppressions, AMistakeIsNamedWithItsLine) {
  const std::pair<std::string, std::string> mistakes[] = {
      {"nme=x", "unknown key 'nme'"},
      {"name", "expected KEY=PATTERN"},
      {"name=", "'name' has no pattern"},
      {"name= kind=address-key", "'name' has no pattern"},
      {"name=\"x", "the quote is not closed"},
      {"name=x\\", "the line ends in a backslash"},
      {"kind=unmarked", "'unmarked' is no kind of finding"},
      {"name=caf\xE9", "is not UTF-8"},
      {"version=2", "version 2 is not supported"},
      {"name=" + std::string(5000, 'x'), "limit of 4096 bytes"},
  };
  for (const auto& [line, complaint] : mistakes) {
    const std::string message(ParseSuppressions("#\n\n" + line, "rules").status().message());
    EXPECT_THAT(message, StartsWith("rules:3: "));
    EXPECT_THAT(message, HasSubstr(complaint));
  }
}

TEST(Suppressions, GeneratedRulesMatchTheirFindingsAndNoOthers) {
  std::vector<Finding> findings;
  for (const char* name : {"", "a*", "it's \"x\" \\", "line\nname=*", "\xFF#"}) {
    findings.push_back(SampleFinding(name));
  }
  const std::string rules = GenerateSuppressions("", "rules", SampleReport(findings)).value();
  findings.push_back(SampleFinding("ab"));
  const Report report = Suppress(rules, SampleReport(findings));
  ASSERT_EQ(report.findings.size(), 1);
  EXPECT_EQ(report.findings[0].name, "ab");
}

TEST(Suppressions, AStoredRuleMatchesABarrierFindingThatHasGainedAName) {
  Report report;
  Finding& finding = report.findings.emplace_back();
  finding.kind = "missing-write-barrier";
  finding.library = "wb.so";
  finding.name = "S.waiting";
  finding.storage = "heap";
  finding.function = "put";
  const std::string rule = "kind=missing-write-barrier library=wb.so fingerprint=1383fc69e91c092b";
  EXPECT_TRUE(Suppress(rule, report).findings.empty());
  finding.function = "other";
  EXPECT_EQ(Suppress(rule, report).findings.size(), 1U);
}

TEST(Suppressions, GeneratingKeepsWhatTheUserWrote) {
  const Report report = SampleReport({SampleFinding("shelf.a"), SampleFinding("shelf.b")});
  const std::string text = GenerateSuppressions("# mine\nname=*.a", "rules", report).value();
  EXPECT_EQ(text,
            "# mine\nname=*.a\n\n# `shelf.b` holds a Book.\n"
            "kind=unmarked-reference library=shelf.so name=shelf.b\n");
  EXPECT_EQ(GenerateSuppressions(text, "rules", report).value(), text);
}

}  // namespace
}  // namespace ghostheap::report

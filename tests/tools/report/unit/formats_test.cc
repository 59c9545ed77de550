#include "tools/report/formats/formats.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tests/tools/report/unit/samples.h"
#include "tools/io/escape.h"

namespace ghostheap::report {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

const std::string kHostile =
    std::string("<b a=\"'\">]]>&amp; \x1b[31m\nerror: [x](y) {0} %s \xFF\xEF\xBF\xBF\u00E9") + '\0';

// jq and xmllint stand for the services that will read these files.
std::string Query(const std::vector<std::string>& command, const std::string& document) {
  const testing::ProcessResult result = testing::RunProcess(command, {.input = document});
  EXPECT_EQ(result.status, 0) << result.err;
  return result.out.substr(0, result.out.find_last_not_of('\n') + 1);
}

std::string Jq(const std::string& filter, const std::string& json) {
  return Query({"jq", "-cr", filter}, json);
}

std::string XPath(const std::string& path, const std::string& xml) {
  return Query({"xmllint", "--xpath", path, "-"}, xml);
}

// One error, one warning, one known and one suppressed.
Report MixedReport() {
  Report report = SampleReport({SampleFinding("shelf.a"), SampleFinding("shelf.known"),
                                SampleFinding("shelf.mild", Severity::kWarning)});
  report.findings[1].known = true;
  report.suppressed = SampleReport({SampleFinding("shelf.hidden")}).findings;
  report.checked.extensions.insert("clean.so");
  return report;
}

TEST(TextFormat, ReadsWell) {
  EXPECT_EQ(WriteText(SampleReport({SampleFinding("shelf.self")}), "/project", {}), R"(
error: unmarked-reference: shelf.self [shelf.so]
  `shelf.self` holds a Book.
  source       ext/shelf.c:12
  owner        Shelf
  target       Book
  allocated at shelf_alloc (ext/shelf.c:40)
  fix          Mark it.
  fingerprint  0df7da0d8a0ec17e

ghostheap: checked 1 extension and 1 wrapped type in 2 passes over 1 process: shelf.so
ghostheap: 1 error, 0 warnings
)");
}

TEST(Formats, AllGiveTheRuleTheEvidenceAndTheRead) {
  Finding finding = SampleFinding("shelf.self");
  finding.rule = "moves";
  finding.evidence = "read";
  finding.other_stacks = {
      {"read at", {{"shelf_get", {"/project/ext/shelf.c", 50}, "shelf.so", 96}}, {"a.rb:3"}}};
  const Report report = SampleReport({finding});
  const std::string rows = "  rule         moves\n  evidence     read\n";

  const std::string text = WriteText(report, "/project", {});
  EXPECT_THAT(text, HasSubstr("shelf.c:12\n  read at      shelf_get (ext/shelf.c:50)\n"
                              "               from a.rb:3\n  owner "));
  EXPECT_THAT(text, HasSubstr(rows));
  EXPECT_THAT(XPath("string(//failure)", WriteJunit(report, "/project")), HasSubstr(rows));
  EXPECT_EQ(Jq(".findings[0] | [.rule, .evidence, .other_stacks[0].ruby_stack]", WriteJson(report)),
            R"(["moves","read",["a.rb:3"]])");
  EXPECT_EQ(
      Jq(".runs[0].results[0] | [.properties.rule, .properties.evidence, .stacks[].message.text]",
         WriteSarif(report, "/project")),
      R"(["moves","read","allocated at","read at","read at, in Ruby"])");
}

TEST(TextFormat, OnlyCountsWhatIsKnownOrSuppressed) {
  const std::string text = WriteText(MixedReport(), "/project", {});
  EXPECT_THAT(text, HasSubstr("1 new error, 1 new warning; 1 in the baseline; 1 suppressed"));
  EXPECT_THAT(text, Not(HasSubstr("shelf.known")));
}

TEST(TextFormat, QuotesTheSourceLine) {
  const testing::ScratchDirectory scratch;
  Finding finding = SampleFinding("shelf.self");
  finding.source = {scratch.Write("shelf.c", "// top\nstruct shelf {\n\tVALUE self;\n};\n"), 3};
  const std::string text = WriteText(SampleReport({finding}), "/", {.excerpts = true});
  EXPECT_THAT(text, HasSubstr(">     3 |     VALUE self;\n"));
  EXPECT_THAT(text, Not(HasSubstr("// top")));
}

TEST(TextFormat, HostileTextStaysText) {
  std::string text = WriteText(ReportSaying(kHostile), "/project", {.excerpts = true});
  EXPECT_THAT(text, Not(HasSubstr("\nerror: [x]")));
  std::erase(text, '\n');
  EXPECT_EQ(io::Printable(text), text);
}

TEST(JsonFormat, FollowsTheContract) {
  const std::string json = WriteJson(SampleReport({SampleFinding("")}));
  EXPECT_EQ(Jq("[.schema, .checked.extensions, (.findings[] | .kind, .severity, .library, .name, "
               ".owner, .target, .count, .stack[0].function)]",
               json),
            R"([1,["shelf.so"],"unmarked-reference","error","shelf.so",null,"Shelf","Book",1,)"
            R"("shelf_alloc"])");
}

TEST(JsonFormat, ReadsBackAllThatItWrites) {
  for (const Report& report : {MixedReport(), ReportSaying(io::ValidUtf8(kHostile))}) {
    EXPECT_EQ(ParseJsonReport(WriteJson(report), "in").value(), report);
  }
  EXPECT_EQ(Jq(".findings[0].name", WriteJson(ReportSaying(kHostile))), io::ValidUtf8(kHostile));
}

TEST(JsonFormat, AcceptsFieldsAndKindsOfLaterVersions) {
  const Report report = ParseJsonReport(R"({"schema": 1, "new": [1.5], "checked": {"new": {}},
      "findings": [{"kind": "new-kind", "severity": "warning", "new": true}]})",
                                        "in")
                            .value();
  EXPECT_THAT(WriteText(report, "/", {}), HasSubstr("warning: new-kind"));
}

TEST(JsonFormat, AMistakeIsNamedWithItsLine) {
  const std::string start = "{\"schema\": 1,\n\"findings\": [\n";
  const std::pair<std::string, std::string> mistakes[] = {
      {"", "in:1: malformed or truncated JSON"},
      {start + "{\"kind\": \"addr", "in:3: malformed or truncated JSON"},
      {start + "]}\n}", "in:4: malformed or truncated JSON"},
      {start + "]}" + '\0', "in:3: malformed JSON: a zero byte"},
      {start + "{}]}", "in:3: \"kind\" is missing"},
      {start + "7\n]}", "in:3: each item of \"findings\" must be an object"},
      {start + "{\"kind\": \"k\",\n\"severity\": \"fatal\"}]}", "in:4: \"severity\" must be"},
      {start + "{\"kind\": \"k\", \"severity\": \"error\",\n\"count\": -1}]}", "in:4: \"count\""},
      {"\n{\"schema\": 2}", "in:2: schema 2 is not supported"},
      {"{\"schema\": 1}", "in:1: \"findings\" is missing"},
      {"[]", "in:1: not a ghostheap JSON report"},
      {std::string(1'000'000, '['), "in:1: nested deeper than the limit of 64 levels"},
  };
  for (const auto& [text, complaint] : mistakes) {
    EXPECT_THAT(ParseJsonReport(text, "in").status().ToString(), HasSubstr(complaint));
  }
}

TEST(SarifFormat, CarriesLevelsPlacesAndStates) {
  const std::string sarif = WriteSarif(MixedReport(), "/project");
  EXPECT_EQ(Jq("[.runs[0].results[] | [.level, .baselineState, .suppressions[0].kind]]", sarif),
            R"([["error","new",null],["error","unchanged",null],["warning","new",null],)"
            R"(["error","new","external"]])");
  EXPECT_EQ(Jq(".runs[0] | [.tool.driver.rules[.results[0].ruleIndex].id, (.results[0].locations[0]"
               ".physicalLocation | .artifactLocation.uri, .region.startLine)]",
               sarif),
            R"(["unmarked-reference","ext/shelf.c",12])");
}

TEST(SarifFormat, HostileTextMakesNoLinkAndNoBadUri) {
  const std::string sarif = WriteSarif(ReportSaying(kHostile), "/my project");
  EXPECT_THAT(Jq(".runs[0].results[0].message.text", sarif), HasSubstr("\\[x\\](y) {{0}}"));
  EXPECT_EQ(Jq(R"([.. | .uri? // empty | test("^(file:)?[A-Za-z0-9%/._~-]+$")] | unique)", sarif),
            "[true]");
}

TEST(JunitFormat, OnlyNewErrorsFail) {
  const std::string xml = WriteJunit(MixedReport(), "/project");
  EXPECT_EQ(XPath("concat(//testsuite/@tests, count(//testcase), ' ', //testsuite/@failures, "
                  "count(//failure), ' ', //testsuite/@skipped, count(//skipped))",
                  xml),
            "55 11 22");
  EXPECT_THAT(XPath("string(//failure)", xml), HasSubstr("ext/shelf.c:12"));
}

TEST(JunitFormat, HostileTextStaysText) {
  const std::string xml = WriteJunit(ReportSaying(kHostile), "/project");
  EXPECT_EQ(XPath("string(//testcase[failure]/@classname)", xml), io::Printable(kHostile));
  EXPECT_EQ(XPath("concat(count(//b), count(//error))", xml), "01");
}

}  // namespace
}  // namespace ghostheap::report

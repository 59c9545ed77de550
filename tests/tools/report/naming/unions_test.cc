#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <regex>

#include "tests/support/scratch_directory.h"
#include "tests/tools/report/naming/verify.h"

namespace ghostheap::report {
namespace {

const std::vector<std::string> kPlantUnions = {kFixtures + "/plant.rb", "unions"};

TEST(Unions, AreNamedByTheMemberInUse) {
  const Names expected = {{"ByClass", "timer.data"},    {"ByMaker", "node.as.number.digits"},
                          {"ByStore", "choice.second"}, {"Nameless", "Sheet.late"},
                          {"Unknown", "Sheet.unknown"}, {"Cell", "Sheet.table.cells"},
                          {"Moved", "Sheet.moved"},     {"Opaque", "opaque"},
                          {"Volatile", "shared"}};
  for (const char* level : {"/O0", "/O2"}) {
    const Report report = Verify(kBuilt + level, {}, kPlantUnions);
    EXPECT_EQ(NamesIn(report), expected) << level;
    EXPECT_THAT(About("ByClass", report).fix,
                ::testing::HasSubstr("rb_gc_mark((VALUE)ptr->kind.timer.data) in watch_mark"));
  }
}

// The names and fingerprints are those that ghostheap 0.1.0 gives.
TEST(Unions, StillMatchWhatUsersHaveStored) {
  const testing::ScratchDirectory scratch;
  const std::string rules = scratch.Write("rules", "name=node.as\nname=Sheet.early\n");
  const Report report = Verify(kBuilt + "/O2", {"--suppressions", rules}, kPlantUnions);
  EXPECT_EQ(report.suppressed.size(), 2);
  EXPECT_EQ(About("ByClass", report).former_name, "watch.kind");
  EXPECT_EQ(About("ByClass", report).fingerprint, "f0104a664f4132d9");
  EXPECT_EQ(About("ByStore", report).fingerprint, "670b6f9480d07727");
}

// Puts the code of each fix in a function at the end of the source, and compiles that.
void ExpectAdviceCompiles(const Report& report, const std::string& file, size_t fixes) {
  const std::regex code(R"(^(?:Call|Add) (.*?[^(]\)) (?:in|once,|to) )");
  const std::regex pointer("ptr is a `(.*?)`");
  std::string source = "#include \"" + kFixtures + "/" + file + "\"\n";
  size_t count = 0;
  for (const Finding& finding : report.findings) {
    const bool is_in_file = finding.source.file.ends_with(file) ||
                            (file == "unions.c" && finding.source.file.ends_with("watch.h"));
    std::smatch call;
    std::smatch type;
    if (!is_in_file || !std::regex_search(finding.fix, call, code)) continue;
    const bool has_pointer = std::regex_search(finding.fix, type, pointer);
    source += "void fix" + std::to_string(++count) + "(" + (has_pointer ? type.str(1) : "int") +
              " ptr, int i, int j) { " + call.str(1) + "; }\n";
  }
  EXPECT_EQ(count, fixes) << source;
  const std::string compile =
      "exec cc -fsyntax-only -Werror -I \"$1\" -x \"$2\" - $(ruby -e \"$3\")";
  const testing::ProcessResult result = testing::RunProcess(
      {"sh", "-c", compile, "sh", GH_SOURCE_DIR, file.ends_with(".c") ? "c" : "c++",
       "puts RbConfig::CONFIG.values_at('rubyhdrdir', 'rubyarchhdrdir').map { '-isystem' + _1 }"},
      {.input = source});
  EXPECT_EQ(result.status, 0) << source << result.err;
}

TEST(Advice, Compiles) {
  ExpectAdviceCompiles(Verify(kBuilt + "/O2", {}, kPlantUnions), "unions.c", 9);
  const Report report = Verify(kBuilt + "/O2");
  ExpectAdviceCompiles(report, "blocks.c", 10);
  ExpectAdviceCompiles(report, "classes.cc", 7);
}

}  // namespace
}  // namespace ghostheap::report

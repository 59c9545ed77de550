#include <sstream>

#include "tests/tools/cli/cli_fixture.h"

namespace ghostheap::cli {
namespace {

using Usage = Cli;

TEST_F(Usage, AMistakeIsNamedBeforeTheCommandRuns) {
  scratch_.Write("bad.supp", "\nnme=x\n");
  ExpectRefusal("ghostheap", "no subcommand given");
  ExpectRefusal("ghostheap verfy", "unknown subcommand 'verfy'");
  ExpectRefusal("ghostheap verify --", "no command given");
  ExpectRefusal("ghostheap verify --frobnicate -- touch ran", "--frobnicate");
  ExpectRefusal("ghostheap verify --format xml -- touch ran", "'xml' is not one of text, json");
  ExpectRefusal("ghostheap verify --seed -1 -- touch ran", "'-1' is not a whole number");
  ExpectRefusal("ghostheap verify --output -- touch ran", "--output");
  ExpectRefusal("ghostheap verify -o no/folder -- touch ran", "cannot write no/folder");
  ExpectRefusal("ghostheap verify --suppressions bad.supp -- touch ran", "bad.supp:2: unknown key");
  ExpectRefusal("ghostheap verify --gen-suppressions haunt.rb -- touch ran", "haunt.rb:1:");
  ExpectRefusal("ghostheap verify --baseline none.json -- touch ran", "cannot read none.json");
  ExpectRefusal("TMPDIR=/none ghostheap verify -- touch ran", "temporary folder in /none");
  ExpectRefusal("ghostheap run -- ruby -e 'File.write(\"ran\", 1)'", "use 'ghostheap verify'");
  EXPECT_FALSE(std::filesystem::exists(Path("ran")));
}

TEST_F(Usage, NotesShowWhenTheReportGoesToAFile) {
  const ProcessResult result =
      Sh("ghostheap verify --only haunted --only typo -o out.txt -- $RUBY clean.rb");
  EXPECT_THAT(result.err, HasSubstr("--only typo matched no extension"));
}

TEST_F(Usage, AReportIsNotConvertedOverItself) {
  Sh("ghostheap verify -f json -o out.json -- $RUBY haunt.rb");
  ExpectRefusal("ghostheap report out.json -o out.json", "would overwrite the report");
  EXPECT_EQ(ReadReport("out.json").findings.size(), 1U);
}

TEST_F(Usage, TheCommandKeepsItsWordsStreamsAndStatus) {
  if (!HasShim()) GTEST_SKIP() << "this build has no shim";
  const ProcessResult result = Sh(
      "echo in | ghostheap run sh -c 'cat; printf \"<%s>\" \"$@\"; exit 7' 0 --help '' '[a,b]' --");
  EXPECT_EQ(result.out, "in\n<--help><><[a,b]><-->");
  EXPECT_EQ(result.err, "");
  EXPECT_EQ(result.status, 7);
}

TEST_F(Usage, ACommandThatCannotStartExitsAsUnderEnv) {
  if (!HasShim()) GTEST_SKIP() << "this build has no shim";
  for (const std::string subcommand : {"run", "verify"}) {
    EXPECT_EQ(Sh("ghostheap " + subcommand + " -- no-such-command").status, 127);
    EXPECT_EQ(Sh("ghostheap " + subcommand + " -- ./haunt.rb").status, 126);
  }
}

TEST_F(Usage, TheManPageAndTheDocsHaveEveryOption) {
  const std::string manual = Sh("ghostheap manual | sed 's/\\\\-/-/g'").out;
  const std::string docs = testing::ReadFile(GH_SOURCE_DIR "/docs/cli.md");
  const std::string help = Sh("for s in verify run report; do ghostheap $s --help; done").out;
  std::istringstream words(
      Sh("grep -o -e '--[a-z][a-z-]*' <<'END' | grep -v help\n" + help + "END").out);
  int options = 0;
  for (std::string option; words >> option; ++options) {
    EXPECT_THAT(manual, HasSubstr(option));
    EXPECT_THAT(docs, HasSubstr(option));
  }
  EXPECT_GT(options, 20);
}

TEST_F(Usage, BashCompletesSubcommandsOptionsAndValues) {
  const auto complete = [&](const std::string& words) {
    return Sh("source <(ghostheap completion bash); COMP_WORDS=(ghostheap " + words +
              "); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _ghostheap; echo ${COMPREPLY[*]}")
        .out;
  };
  EXPECT_EQ(complete("ver"), "verify\n");
  EXPECT_EQ(complete("verify --stress --su"), "--suppressions\n");
  EXPECT_EQ(complete("report --format j"), "json junit\n");
  EXPECT_EQ(complete("completion z"), "zsh\n");
  EXPECT_EQ(complete("verify -- ghosthea"), "ghostheap\n");
}

}  // namespace
}  // namespace ghostheap::cli

#include "tests/tools/cli/cli_fixture.h"

namespace ghostheap::cli {
namespace {

using Verify = Cli;

TEST_F(Verify, AnErrorExits66AndOtherwiseTheStatusIsTheCommands) {
  const ProcessResult haunted = Sh("ghostheap verify -- $RUBY -r./haunt -e 'puts 1; exit 3'");
  EXPECT_EQ(haunted.status, 66);
  EXPECT_EQ(haunted.out, "1\n");
  EXPECT_THAT(haunted.err, HasSubstr(": remembered [haunted.so]"));

  const ProcessResult clean = Sh("ghostheap verify -- $RUBY -r./clean -e 'exit 3'");
  EXPECT_EQ(clean.status, 3);
  EXPECT_THAT(clean.err, HasSubstr("haunted.so\nghostheap: no findings\n"));
}

TEST_F(Verify, CheckingNothingNeverPasses) {
  ExpectRefusal("ghostheap verify -- true", "started neither Ruby nor a harness");
  ExpectRefusal("ghostheap verify -- $RUBY -e 1", "loaded no C extension");
  ExpectRefusal("ghostheap verify --skip haunted -- $RUBY haunt.rb", "left out every extension");
  ExpectRefusal("ghostheap verify --only other -f json -o r.json -- $RUBY haunt.rb", "haunted.so");
  ExpectRefusal("ghostheap report r.json -o r.txt", "nothing was checked");
}

// As if the child were of another Ruby series: its copy of the verifier has no detector.
TEST_F(Verify, ARefusedChildFailsARunThatCheckedOthers) {
  scratch_.Write("both.sh", R"(
    $RUBY clean.rb
    cp "$BUILD/lib/ghostheap/libghostheap-verify.so" .
    LD_PRELOAD=$PWD/libghostheap-verify.so $RUBY -r./clean -e 'puts :ran'
  )");
  const ProcessResult result = Sh("ghostheap verify -- sh both.sh");
  EXPECT_EQ(result.status, 125);
  EXPECT_EQ(result.out, "ran\n");
  EXPECT_THAT(result.err, HasSubstr("a process was not checked: ruby could not load the verifier"));
}

TEST_F(Verify, AGemsOwnEncFolderIsCheckedAndRubysIsNot) {
  Sh("mkdir enc; cp \"$RUBYLIB/haunted.so\" enc; ghostheap verify -f json -o r.json --"
     " $RUBY -Ienc -r./haunt -e '\"a\".encode(\"EUC-JP\").encode(\"UTF-16LE\")'");
  const report::Report report = ReadReport("r.json");
  EXPECT_THAT(report.checked.extensions, ::testing::ElementsAre("haunted.so"));
  EXPECT_EQ(report.findings.size(), 1);
}

TEST_F(Verify, WithoutSeccompGhostsAreFoundAndNoDfreeRunsTwice) {
  const ProcessResult result =
      Sh("ghostheap verify -- \"$RUBYLIB/without_seccomp\" $RUBY -r./haunt"
         " -e 'GC.disable; 10.times { Haunted.drop_diarist }'");
  EXPECT_EQ(result.status, 66);
  EXPECT_THAT(result.err, HasSubstr(": remembered [haunted.so]"));
  EXPECT_EQ(Read("diary"), std::string(10, 'x'));
}

TEST_F(Verify, AGhostInSeveralProcessesIsOneFinding) {
  Sh("ghostheap verify -f json -o r.json -- sh -c '$RUBY haunt.rb; $RUBY haunt.rb'");
  const report::Report report = ReadReport("r.json");
  ASSERT_EQ(report.findings.size(), 1);
  EXPECT_GE(report.findings[0].count, 2);
  EXPECT_EQ(report.checked.counts.at("processes"), 2);
}

TEST_F(Verify, GeneratedSuppressionsSilenceTheNextRunInAnyEncoding) {
  EXPECT_EQ(Sh("ghostheap verify --gen-suppressions s -- $RUBY haunt.rb").status, 66);
  const ProcessResult result =
      Sh("sed 's/$/\\r/' s | iconv -t UTF-16 >s16; ghostheap verify --suppressions s16 $RUBY "
         "haunt.rb");
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.err, HasSubstr("no findings; 1 suppressed"));
}

TEST_F(Verify, ReportMergesJobsAndAppliesABaseline) {
  Sh("ghostheap verify -f json -o 1.json $RUBY haunt.rb; cp 1.json 2.json;"
     "ghostheap verify -f json -o clean.json $RUBY clean.rb");
  EXPECT_EQ(Sh("ghostheap report 1.json 2.json clean.json -f json -o all.json").status, 66);
  ASSERT_EQ(ReadReport("all.json").findings.size(), 1);
  EXPECT_EQ(ReadReport("all.json").runs.size(), 3);
  EXPECT_EQ(Sh("ghostheap report -f json - <1.json").out, Read("1.json"));
  EXPECT_THAT(Sh("ghostheap report -f junit all.json").out, HasSubstr("<failure "));
  EXPECT_EQ(Sh("ghostheap report --baseline 1.json all.json").status, 0);
  EXPECT_EQ(Sh("ghostheap report --baseline clean.json all.json").status, 66);
  ExpectRefusal("head -n 5 1.json >cut.json; ghostheap report cut.json", "cut.json:5: malformed");
  ExpectRefusal("ghostheap report --baseline 1.json -o 1.json all.json", "overwrite the baseline");
}

TEST_F(Verify, ATerminalGetsColourAndExcerpts) {
  const std::string on_terminal = "script -qec \"ghostheap verify $RUBY haunt.rb\" /dev/null";
  EXPECT_THAT(Sh(on_terminal).out, HasSubstr("\x1b[1;31merror:"));
  const std::string plain = Sh("NO_COLOR=1 " + on_terminal).out;
  EXPECT_THAT(plain, Not(HasSubstr("\x1b")));
  EXPECT_THAT(plain, HasSubstr("| static VALUE remembered;"));
  EXPECT_THAT(Sh("ghostheap verify $RUBY haunt.rb").err, Not(HasSubstr("\x1b")));
}

TEST_F(Verify, ALongRunShowsProgress) {
  Sh("ghostheap verify --progress always -- $RUBY -r./haunt"
     " -e 'sleep 0.1 until File.size?(\"err\")' 2>err");
  EXPECT_THAT(Read("err"), HasSubstr("checking 1 extension"));
}

TEST_F(Verify, AFullDiskKeepsTheFindingsOnStandardError) {
  const ProcessResult result = Sh("ghostheap verify -f json -o /dev/full -- $RUBY haunt.rb");
  EXPECT_EQ(result.status, 125);
  EXPECT_THAT(result.err, HasSubstr("cannot write /dev/full: No space left on device"));
  EXPECT_THAT(result.err, HasSubstr(": remembered [haunted.so]"));
}

TEST_F(Verify, AKilledCommandKeepsTheFindingsSoFar) {
  const ProcessResult result =
      Sh("ghostheap verify -f json -o r.json -- sh -c '$RUBY haunt.rb; kill -KILL $$'");
  EXPECT_EQ(result.status, 66);
  EXPECT_THAT(result.err, HasSubstr("killed by SIGKILL"));
  EXPECT_EQ(ReadReport("r.json").findings.size(), 1);
  EXPECT_EQ(Sh("ghostheap verify -- sh -c '$RUBY clean.rb; kill -KILL $$'").status, 137);
}

TEST_F(Verify, AnInterruptReachesTheCommandAndKeepsTheFindings) {
  const ProcessResult result =
      Sh("env --default-signal=INT ghostheap verify -- $RUBY -r./haunt"
         " -e 'trap(:INT) { puts :told; exit }; Process.kill(:INT, Process.ppid); sleep'");
  EXPECT_EQ(result.status, 66);
  EXPECT_EQ(result.out, "told\n");
  EXPECT_THAT(result.err, HasSubstr("interrupted by SIGINT"));
  EXPECT_TRUE(std::filesystem::is_empty(Path("tmp")));
}

TEST_F(Verify, TemporaryFilesArePrivate) {
  EXPECT_EQ(
      Sh("umask 0; ghostheap verify sh -c '$RUBY haunt.rb; find tmp/* ! -type l -printf %m,'").out,
      "700,600,600,600,");
}

TEST_F(Verify, AMovedTreeWorksUnderAnyName) {
  if (!HasShim()) GTEST_SKIP() << "this build has no shim";
  const ProcessResult result = Sh(
      "t='a b:$ORIGIN'; mkdir -p \"$t/bin\"; cp -a \"$BUILD/lib\" \"$t\";"
      "cp \"$BUILD/bin/ghostheap\" \"$t/bin\"; ln -s \"$t/bin/ghostheap\" link;"
      "./link run \"$RUBYLIB/harness\" \"$RUBYLIB/bystander.so\" && ./link verify $RUBY haunt.rb");
  EXPECT_EQ(result.status, 66) << result.err;
  EXPECT_THAT(result.err, Not(HasSubstr("LD_PRELOAD")));
  EXPECT_TRUE(std::filesystem::is_empty(Path("tmp")));
}

}  // namespace
}  // namespace ghostheap::cli

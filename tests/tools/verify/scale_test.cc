// The errors depend on which code ran, and not on what else the process holds or has done.

#include <gmock/gmock.h>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

using ::testing::ElementsAre;

class Scale : public HostTest {
 protected:
  // The process is killed, so there is no last pass to make up for a site without a verdict.
  VerifyRun VerifyAndKill(const std::string& script) const {
    return VerifyScript(GetParam(), script + "\nProcess.kill(:KILL, $$)",
                        {.ruby_flags = {"-rghosts", "-rholders"}});
  }
};

INSTANTIATE_TEST_SUITE_P(, Scale, ::testing::ValuesIn(Rubies()), NameByHost());

TEST_P(Scale, AShortLivedWordHasOneFingerprintInAnyHeap) {
  std::vector<std::string> fingerprints;
  for (const std::string size : {"0", "250_000", "1_000_000"}) {
    const VerifyRun run = VerifyAndKill("$app = Array.new(" + size + ") { [] }; Ghosts.one_call");
    ASSERT_THAT(run.Findings(), ElementsAre("error unmarked-reference note.body")) << size;
    fingerprints.push_back(run.report.findings[0].fingerprint);
  }
  EXPECT_THAT(fingerprints, ::testing::Each(fingerprints[0]));
}

TEST_P(Scale, OtherSitesDoNotUseUpItsVerdict) {
  const VerifyRun run = VerifyAndKill(
      "$app = Array.new(250_000) { [] }\n"
      "5_000.times { Ghosts.one_call; Cursor.over([1]).advance }\n"
      "$kept = Ghosts.stale");
  EXPECT_THAT(run.Findings(), ::testing::Contains("error stale-after-move note.body"));
}

TEST_P(Scale, SafeInstancesDoNotWearASiteOut) {
  for (const std::string faulty : {"0", "2", "5", "70"}) {
    const std::string script =
        "require 'now_and_then'; $texts = Array.new(100) { +'text' }\n"
        "100.times { Cell.new.set($texts[_1], _1 != " +
        faulty + ") }";
    EXPECT_THAT(VerifyScript(GetParam(), script).Findings(),
                ElementsAre(::testing::EndsWith("unmarked-reference cell.value")))
        << faulty;
    EXPECT_THAT(VerifyScript(GetParam(), script, {.is_fixed = true}).Findings(), ElementsAre());
  }
}

TEST_P(Scale, ALookThatIsCutShortIsTakenAgainAtTheNextCall) {
  const std::string script =
      "require 'now_and_then'; $app = Array.new(500_000) { [] }; 2.times { first_byte([1], nil) }";
  EXPECT_THAT(VerifyScript(GetParam(), script).Findings(), ElementsAre("error missing-guard text"));
  EXPECT_THAT(VerifyScript(GetParam(), script, {.is_fixed = true}).Findings(), ElementsAre());
}

TEST_P(Scale, OutputDoesNotCutALookShort) {
  const VerifyRun run = VerifyScript(
      GetParam(),
      "require 'now_and_then'; $app = Array.new(500_000) { [] }; reader, writer = IO.pipe\n"
      "first_byte([1], writer.fileno); writer.close; print reader.read");
  EXPECT_THAT(run.Findings(), ElementsAre("error missing-guard text"));
  EXPECT_EQ(run.process.out, "x");
}

TEST_P(Scale, ACallThatOnlyRanWithoutCollectionsIsUndecided) {
  const std::string script = "require 'now_and_then'; GC.disable; first_byte([1], nil)\n";
  const VerifyRun run = VerifyScript(GetParam(), script);
  ASSERT_EQ(run.report.undecided.size(), 1);
  EXPECT_EQ(run.report.undecided.begin()->function, "first_byte");
  EXPECT_THAT(VerifyScript(GetParam(), script + "GC.enable; first_byte([1], nil)").report.undecided,
              ElementsAre());
}

TEST_P(Scale, ExplainNamesTheFindingsOfEveryCheck) {
  const VerifyRun run = VerifyScript(GetParam(), "require 'now_and_then'; first_byte([1], nil)",
                                     {.flags = {"--explain", "text"}});
  EXPECT_THAT(run.process.err,
              ::testing::HasSubstr("text [now_and_then.so]: Reported as missing-guard"));
}

TEST_P(Scale, PassesThatRunAtOnceLearnFromEachOther) {
  const std::string calls =
      "$kept = %i[stale block global vector table_key].map { Ghosts.send(_1) }";
  const VerifyRun run = VerifyAndKill("$app = Array.new(500_000) { [] }\n" + calls);
  EXPECT_EQ(run.Findings(), VerifyAndKill(calls).Findings());
  EXPECT_THAT(run.Findings(), ::testing::SizeIs(5));
  EXPECT_THAT(run.report.lost, ::testing::IsEmpty());
}

TEST_P(Scale, AWorkerKeepsNoLockOfAMappedFile) {
  const ScratchDirectory scratch;
  const VerifyRun run =
      VerifyScript(GetParam(), "path = '" + (scratch.path() / "file").string() + R"('
    $app = Array.new(500_000) { [] }
    File.write(path, "x" * 4096)
    File.open(path, "r+") do |file|
      file.flock(File::LOCK_EX)
      IO::Buffer.map(file).tap { $kept = Ghosts.unmarked }.free
    end
    p File.open(path).flock(File::LOCK_EX | File::LOCK_NB))",
                   {.ruby_flags = {"-rghosts"}});
  EXPECT_EQ(run.process.out, "0\n") << run.process.err;
}

TEST_P(Scale, WorkersOutliveTheProgramsGroup) {
  const VerifyRun run = VerifyAndKill(
      "$app = Array.new(500_000) { [] }; Process.setpgid(0, 0); Ghosts.one_call; "
      "Process.kill(:KILL, 0)");
  EXPECT_THAT(run.Findings(), ElementsAre("error unmarked-reference note.body"));
  EXPECT_THAT(run.report.lost, ::testing::IsEmpty());
}

TEST_P(Scale, TheProgramWaitsWhenNoWorkerCanBeHad) {
  const VerifyRun run =
      VerifyScript(GetParam(),
                   "$app = Array.new(500_000) { [] }; Process.setrlimit(:NOFILE, 64); files = []\n"
                   "begin; loop { files << File.open(File::NULL) }; rescue Errno::EMFILE; end\n"
                   "Ghosts.one_call; files.each(&:close)",
                   {.ruby_flags = {"-rghosts"}});
  EXPECT_THAT(run.Findings(), ElementsAre("error unmarked-reference note.body"));
  EXPECT_THAT(run.report.lost, ::testing::IsEmpty());
}

TEST_P(Scale, AWordIsJudgedAgainWhenTheStackLetsGo) {
  const std::string holder = "def hold(text) = (Holders.remember(text); yield)\n$kept = [+'x']\n";
  EXPECT_THAT(VerifyAndKill(holder + "hold($kept[0]) { Process.kill(:KILL, $$) }").Findings(),
              ElementsAre("warning unregistered-global cached"));
  EXPECT_THAT(VerifyAndKill(holder + "hold($kept[0]) {}; Holders.ping").Findings(),
              ElementsAre("error unregistered-global cached"));
}

TEST_P(Scale, APinEndsWithItsCallThoughTheNextCallFillsTheSameSlot) {
  const VerifyRun run = VerifyAndKill(
      "$kept = [+'x']\n"
      "def first = (Holders.remember($kept[0]); nil)\n"
      "def second = (Holders.ignore($kept[0]); nil)\n"
      "first; second");
  EXPECT_THAT(run.Findings(), ElementsAre("error unregistered-global cached"));
}

}  // namespace
}  // namespace ghostheap::testing

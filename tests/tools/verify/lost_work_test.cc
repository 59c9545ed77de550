// Work is either kept or reported as lost, whatever the program does to its process.

#include <gmock/gmock.h>
#include <unistd.h>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

const std::string kLeaveGhost =
    "require %q(ghosts); $kept = Ghosts.global; Ghosts.read_global(nil)";
const std::string kDropPrivileges = "Process::Sys.setgid(65534); Process::Sys.setuid(65534);";
const std::string kUseUpDescriptors =
    "Process.setrlimit(:NOFILE, 64); $files = [];"
    "begin; loop { $files << File.open('/dev/null') }; rescue Errno::EMFILE; end;";

class LostWork : public HostTest {
 protected:
  // Sets $haunt to the words of a command that has a ghost.
  VerifyRun Run(const std::string& script, const ScriptOptions& options = {}) const {
    return VerifyScript(GetParam(), "require 'observant';" + SetHaunt() + script, options);
  }

  std::string SetHaunt() const {
    return "$haunt = ['" + GetParam().Ruby() + "', '--disable-gems', '-I', '" +
           ExtensionFolder(GetParam()) + "', '-e', '" + kLeaveGhost + "'];";
  }

  static void ExpectGhost(const VerifyRun& run) {
    EXPECT_EQ(run.process.status, 66) << run.process.err;
    EXPECT_THAT(run.Findings(), ElementsAre("error unregistered-global cached_text"));
    EXPECT_THAT(run.report.lost, IsEmpty());
  }
};

TEST_P(LostWork, RecordingGoesOnAsAnotherUserAndTheFolderStaysPrivate) {
  if (geteuid() != 0) GTEST_SKIP() << "only root can change its user";
  const VerifyRun run = Run("require 'ghosts';" + kDropPrivileges + kLeaveGhost +
                            "; p((Dir.children(ENV['GHOSTHEAP_SESSION']) rescue $!.class))");
  ExpectGhost(run);
  EXPECT_EQ(run.process.out, "Errno::EACCES\n");
}

TEST_P(LostWork, RecordingGoesOnAfterAllDescriptorsAreClosed) {
  ExpectGhost(Run("Observant.close_descriptors;" + kLeaveGhost));
}

TEST_P(LostWork, ARecordWaitsForAFreeDescriptor) {
  const VerifyRun run = Run(kUseUpDescriptors + "Observant.size; $files.each(&:close)");
  EXPECT_THAT(run.report.checked.methods.at("observant.so").ran, Contains("Observant.size"));
}

TEST_P(LostWork, ARecordThatIsNeverWrittenFailsTheRun) {
  const VerifyRun run = Run(kUseUpDescriptors + "Observant.size; exit!(0)");
  EXPECT_EQ(run.process.status, 125);
  EXPECT_THAT(run.report.lost, Contains(HasSubstr("Too many open files")));
}

TEST_P(LostWork, AnUnfinishedChannelFailsTheRunAndErrorsComeFirst) {
  const std::string abandon = "File.write(ENV['GHOSTHEAP_SESSION'] + '/1-1.channel', '');";
  EXPECT_EQ(Run(abandon).process.status, 125);
  const VerifyRun run = Run(abandon + kLeaveGhost);
  EXPECT_EQ(run.process.status, 66);
  EXPECT_THAT(run.report.lost, ElementsAre(HasSubstr("1 pass did not finish")));
}

TEST_P(LostWork, AChildThatCannotLoadTheVerifierFailsTheRun) {
  if (geteuid() != 0) GTEST_SKIP() << "only root can change its user";
  const VerifyRun run = Run("Process::Sys.setresgid(0, 65534, 0); system(*$haunt)");
  EXPECT_EQ(run.process.status, 125);
  EXPECT_THAT(run.report.lost, ElementsAre(HasSubstr("cannot be preloaded")));
}

TEST_P(LostWork, AChildWithItsOwnPreloadIsFollowed) {
  const VerifyRun run =
      Run("$haunt[-1] += '; p ENV[%q(LD_PRELOAD)], IO.read(%q(/proc/self/maps))[/jemalloc/]';"
          "system({'LD_PRELOAD' => 'libjemalloc.so.2'}, *$haunt)");
  ExpectGhost(run);
  EXPECT_EQ(run.process.out, "\"libjemalloc.so.2\"\n\"jemalloc\"\n");
  ExpectGhost(Run("system({'LD_PRELOAD' => 'libjemalloc.so.2 ' + ENV['LD_PRELOAD']}, *$haunt)"));
}

TEST_P(LostWork, AChildWithAnEmptyEnvironmentIsFollowedAndSeesItEmpty) {
  const VerifyRun run =
      Run("system('/usr/bin/env', unsetenv_others: true); system(*$haunt, unsetenv_others: true)");
  ExpectGhost(run);
  EXPECT_EQ(run.process.out, "");
}

TEST_P(LostWork, EveryWayToStartAProgramIsFollowed) {
  const VerifyRun run =
      Run(R"(%w[system popen posix_spawn posix_spawnp execv execlp execle].each do |way|
               Observant.start(way, $haunt.map { |word| "'#{word}'" }.join(" "))
             end)");
  ExpectGhost(run);
  EXPECT_EQ(run.report.checked.counts.at("processes"), 8);
}

TEST_P(LostWork, WorksBesideAPreloadedAsan) {
  const ProcessResult result =
      RunProcess({std::string(GH_BUILD_DIR) + "/bin/ghostheap", "verify", "--", GetParam().Ruby(),
                  "--disable-gems", "-I", ExtensionFolder(GetParam()), "-e", kLeaveGhost},
                 {.environment = {"LD_PRELOAD=libasan.so.8", "ASAN_OPTIONS=detect_leaks=0"}});
  if (result.err.find("cannot be preloaded") != std::string::npos) GTEST_SKIP() << "no ASan";
  EXPECT_EQ(result.status, 66) << result.err;
}

INSTANTIATE_TEST_SUITE_P(Rubies, LostWork, ::testing::ValuesIn(Rubies()), NameByHost());

}  // namespace
}  // namespace ghostheap::testing

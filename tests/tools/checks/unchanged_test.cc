// A correct program gives the same results under the verifier, and gets no error.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/scratch_directory.h"
#include "tests/tools/checks/scenarios.h"

namespace ghostheap::testing {
namespace {

class Unchanged : public HostTest {
 protected:
  void ExpectUnchanged(const std::string& scenario) {
    for (const std::vector<std::string>& flags : {std::vector<std::string>{}, {"--stress"}}) {
      const ScenarioRun run = RunScenarios("unchanged", {scenario}, {GetParam(), true, flags});
      EXPECT_EQ(run.process.out, "true\n");
      EXPECT_EQ(run.process.status, 0) << Summarize(run.report) << run.process.err;
    }
  }
};

INSTANTIATE_TEST_SUITE_P(Checks, Unchanged, ::testing::ValuesIn(HarnessHosts()), NameByHost());

TEST_P(Unchanged, BlockThatReplacesALentOne) { ExpectUnchanged("lent_and_rebuilt"); }
TEST_P(Unchanged, GlobalThatADfreeClears) { ExpectUnchanged("weak_global"); }
TEST_P(Unchanged, DifferenceOfKeptPointers) { ExpectUnchanged("offset_from_global"); }
TEST_P(Unchanged, DifferenceOfPointersAcrossACall) { ExpectUnchanged("offset_across_call"); }
TEST_P(Unchanged, LifeOfALeftoverPointersTarget) { ExpectUnchanged("leftover_target_dies"); }
TEST_P(Unchanged, StateThatADmarkKeeps) { ExpectUnchanged("dmark_that_writes"); }

using GeneratedExtension = HostTest;
INSTANTIATE_TEST_SUITE_P(Checks, GeneratedExtension,
                         ::testing::Values(Rubies().front(), Rubies().back()), NameByHost());

// $GHOSTHEAP_TEST_SEEDS asks for more extensions.
TEST_P(GeneratedExtension, GivesTheSameOutputAndNoError) {
  const std::string ruby = GetParam().Ruby();
  const std::string generator = GH_SOURCE_DIR "/tests/tools/checks/generate_extension.rb";
  const std::string ghostheap = GH_BUILD_DIR "/bin/ghostheap";
  const char* count = std::getenv("GHOSTHEAP_TEST_SEEDS");
  for (int number = 1; number <= (count != nullptr ? std::stoi(count) : 3); ++number) {
    const std::string seed = std::to_string(number);
    SCOPED_TRACE("seed " + seed);
    const ScratchDirectory scratch;
    const ProcessOptions options = {.directory = scratch.path()};
    const ProcessResult built = RunProcess({ruby, generator, seed}, options);
    ASSERT_EQ(built.status, 0) << built.err;
    const ProcessResult plain = RunProcess({ruby, "program.rb"}, options);
    ASSERT_EQ(plain.status, 0) << plain.err;
    for (std::vector<std::string> command : {std::vector<std::string>{ghostheap, "verify"},
                                             {ghostheap, "verify", "--stress", "--seed", seed}}) {
      command.insert(command.end(), {"--", ruby, "program.rb"});
      const ProcessResult checked = RunProcess(command, options);
      EXPECT_EQ(checked.status, 0) << checked.err;
      EXPECT_EQ(checked.out, plain.out);
    }
  }
}

}  // namespace
}  // namespace ghostheap::testing

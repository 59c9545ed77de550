#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/transcripts.h"

namespace ghostheap::testing {
namespace {

void ExpectSameResults(int first_seed, int seeds, const std::vector<std::string>& environment) {
  constexpr int kSteps = 200;
  std::vector<std::string> command = {GH_BUILD_DIR "/tests/harness/differential",
                                      std::to_string(first_seed), std::to_string(seeds),
                                      std::to_string(kSteps)};
  const ProcessResult cruby = RunProcess(command, {.environment = environment});
  command.insert(command.begin(), {GH_BUILD_DIR "/bin/ghostheap", "run", "--"});
  const ProcessResult heap = RunProcess(command, {.environment = environment});
  ASSERT_EQ(cruby.status, 0) << cruby.err;
  EXPECT_EQ(std::ranges::count(cruby.out, '\n'), seeds * (kSteps + 1));
  EXPECT_TRUE(SameTranscript(cruby.out, heap.out));
  EXPECT_EQ(heap.status, 0) << heap.err;
}

TEST(Differential, RandomCallsGiveTheSameResults) { ExpectSameResults(1, 300, {"TZ=UTC"}); }

TEST(Differential, AlsoInAZoneWithSummerTime) {
  ExpectSameResults(1001, 50, {"TZ=CET-1CEST,M3.5.0,M10.5.0/3"});
}

// With string bytes in malloc memory, which is overwritten when freed, a missing guard shows.
TEST(Differential, AlsoWhenEveryAllocationMovesEverything) {
  ExpectSameResults(
      2001, 3,
      {"TZ=UTC", "GHOSTHEAP_STRESS=17", "GHOSTHEAP_MALLOC_STRINGS=1", "MALLOC_PERTURB_=165"});
}

}  // namespace
}  // namespace ghostheap::testing

#include "tools/verify/pacing/sampling.h"

#include <gtest/gtest.h>

#include <vector>

namespace ghostheap::verify {
namespace {

std::vector<uint64_t> VisitsTaken(uint64_t seed, uint64_t visits) {
  const Sampler sampler(seed, false);
  std::vector<uint64_t> taken;
  for (uint64_t visit = 1; visit <= visits; ++visit) {
    if (sampler.Takes({{4, 3}}, visit)) taken.push_back(visit);
  }
  return taken;
}

TEST(Sampler, TakesTheFirstVisitsAndThenFewerAndFewer) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    const std::vector<uint64_t> taken = VisitsTaken(seed, 100'000);
    EXPECT_EQ(taken[3], 4U);
    EXPECT_GT(taken.back(), 1000U);
    EXPECT_LT(taken.size(), 80U);
  }
}

TEST(Sampler, LeavesNoLongGap) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    const std::vector<uint64_t> taken = VisitsTaken(seed, 100'000);
    for (size_t i = 1; i < taken.size(); ++i) EXPECT_LE(taken[i], 2 * taken[i - 1] + 2);
  }
}

TEST(Sampler, DependsOnTheSeedAlone) {
  EXPECT_EQ(VisitsTaken(7, 1000), VisitsTaken(7, 1000));
  EXPECT_NE(VisitsTaken(7, 1000), VisitsTaken(8, 1000));
}

}  // namespace
}  // namespace ghostheap::verify

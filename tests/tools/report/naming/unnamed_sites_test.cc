#include "tools/report/naming/unnamed_sites.h"

#include <gtest/gtest.h>

namespace ghostheap::report {
namespace {

// Two words of one block that a wrapped struct points to, with objects of two classes.
bool AreOneSite(const session::Finding& like) {
  UnnamedSites sites;
  for (const size_t index : {0U, 1U}) {
    session::Finding record = like;
    record.place.steps = {{.size = 16}, {.size = 64, .offset = 8 * index}};
    record.target.name = index == 0 ? "String" : "Hash";
    sites.Add(index, record, {});
  }
  std::vector<Finding> findings(2);
  sites.Assign(findings);
  return findings[0].site == findings[1].site;
}

TEST(UnnamedSites, ABlockThatIsInUseUpToAnEndIsOneArray) {
  EXPECT_FALSE(AreOneSite({.rule = session::Rule::kMoves}));
  EXPECT_TRUE(AreOneSite({.rule = session::Rule::kPastVectorEnd}));
  EXPECT_TRUE(AreOneSite({.rule = session::Rule::kRead, .cause = session::Cause::kOutOfRange}));
}

}  // namespace
}  // namespace ghostheap::report

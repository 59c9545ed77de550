// What the verifier does not spend time on. These count passes and calls, and never time them.

#include <gmock/gmock.h>

#include "tests/tools/verify/verify_run.h"
#include "tools/verify/pacing/hot_paths.h"

namespace ghostheap::testing {
namespace {

class Pacing : public HostTest {
 protected:
  VerifyRun VerifyScript(const std::string& script, bool is_fixed) const {
    return testing::VerifyScript(GetParam(), script,
                                 {.is_fixed = is_fixed, .ruby_flags = {"-rghosts"}});
  }

  uint64_t PassesOf(const std::string& script, bool is_fixed) const {
    return VerifyScript(script, is_fixed).report.checked.counts.at("passes");
  }
};

INSTANTIATE_TEST_SUITE_P(, Pacing, ::testing::ValuesIn(Rubies()), NameByHost());

TEST_P(Pacing, AWordThatFollowsItsObjectNeedsNoPass) {
  EXPECT_EQ(PassesOf("$kept = Ghosts.stale", true), PassesOf("", true));
}

TEST_P(Pacing, OneThatDoesNotIsFoundWithoutTheLastPass) {
  EXPECT_THAT(VerifyScript("$kept = Ghosts.stale; Process.kill(:KILL, $$)", false).Findings(),
              ::testing::ElementsAre("error stale-after-move note.body"));
}

TEST_P(Pacing, SoIsOneWhosePassOutlivesTheProgram) {
  const char* script =
      "$big = Array.new(1_000_000) { [] }; $kept = Ghosts.stale; Process.kill(:KILL, $$)";
  EXPECT_THAT(VerifyScript(script, false).Findings(),
              ::testing::ElementsAre("error stale-after-move note.body"));
}

TEST_P(Pacing, AChildThatRunsNoExtensionGetsNoPass) {
  const uint64_t alone = PassesOf("", true);
  EXPECT_EQ(PassesOf("Process.wait(fork {})", true), alone);
  EXPECT_EQ(PassesOf("Process.wait(fork { Ghosts.forget })", true), alone + 1);
}

class HotPathsTest : public ::testing::Test {
 protected:
  int CallsLetThrough(verify::Word site, int calls) {
    registers_.return_address = site;
    int count = 0;
    for (int i = 0; i < calls; ++i) count += paths_.Skips({function_, registers_}) ? 0 : 1;
    return count;
  }

  verify::ApiFunction function_ = {"rb_str_new", verify::kMayAllocate};
  verify::Registers registers_ = {};
  verify::HotPaths paths_;
};

TEST_F(HotPathsTest, ThinsOnlyThePathThatIsHot) {
  paths_.Spare(verify::kBarrier);
  EXPECT_EQ(CallsLetThrough(0x1000, 2000), 2000);
  EXPECT_THAT(CallsLetThrough(0x1000, 100'000),
              ::testing::AllOf(::testing::Gt(1000), ::testing::Lt(2000)));
  EXPECT_EQ(CallsLetThrough(0x2000, 2000), 2000);
}

TEST_F(HotPathsTest, NeverThinsACallThatIsSpared) {
  paths_.Spare(verify::kBarrier);
  function_.traits = verify::kBarrier;
  EXPECT_EQ(CallsLetThrough(0x1000, 10'000), 10'000);
}

}  // namespace
}  // namespace ghostheap::testing

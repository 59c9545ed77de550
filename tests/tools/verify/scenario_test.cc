#include <gmock/gmock.h>

#include "tests/support/hosts.h"
#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

using ::testing::Combine;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::StartsWith;
using ::testing::Values;
using ::testing::ValuesIn;

struct Scenario {
  const char* name;
  const char* finding = "";
  const char* target = "String";
};

void PrintTo(const Scenario& scenario, std::ostream* out) { *out << scenario.name; }

// A scenario, a host and an optimisation level.
using Variant = std::tuple<Scenario, TestHost, std::string>;

std::string NameOfVariant(const ::testing::TestParamInfo<Variant>& info) {
  const auto& [scenario, host, level] = info.param;
  return std::string(scenario.name) + "_" + host.Name() + "_" + level;
}

VerifyRun VerifyScenario(const Variant& variant, bool is_fixed, bool compacts) {
  const auto& [scenario, host, level] = variant;
  std::vector<std::string> arguments = {
      "--host=" + host.option, "--", host.Fixture("scenario_harness"),
      ExtensionFolder(host, is_fixed, level) + "/ghosts.so", scenario.name};
  if (compacts) arguments.emplace_back("--compact");
  return Verify(arguments);
}

class Ghost : public ::testing::TestWithParam<Variant> {
 protected:
  void SetUp() override { RequireInstalled(std::get<TestHost>(GetParam())); }
};

// At -O0 the harness also compacts, which the run must survive. At -O2 nothing collects.
TEST_P(Ghost, IsNamedAndItsTwinIsClean) {
  const auto& [scenario, host, level] = GetParam();
  const VerifyRun buggy = VerifyScenario(GetParam(), false, level == "O0");
  ASSERT_THAT(buggy.Findings(), ElementsAre(scenario.finding));
  EXPECT_EQ(buggy.report.findings[0].library, "ghosts.so");
  EXPECT_EQ(buggy.report.findings[0].target, scenario.target);
  EXPECT_EQ(buggy.process.out, "kept\n");
  EXPECT_EQ(buggy.process.status, 66);

  const VerifyRun fixed = VerifyScenario(GetParam(), true, false);
  EXPECT_THAT(fixed.Findings(), IsEmpty());
  EXPECT_EQ(fixed.process.out, "kept\n");
  EXPECT_EQ(fixed.process.status, 0);
}

INSTANTIATE_TEST_SUITE_P(
    , Ghost,
    Combine(Values(Scenario{"global", "error unregistered-global cached_text"},
                   Scenario{"thread_local", "error unregistered-global thread_text"},
                   Scenario{"unmarked", "error unmarked-reference note.body"},
                   Scenario{"untyped", "error unmarked-reference note.body"},
                   Scenario{"one_call", "error unmarked-reference note.body"},
                   Scenario{"pushed", "error unmarked-reference note.body"},
                   Scenario{"block", "error unmarked-reference handler.user_data"},
                   Scenario{"pool", "error unmarked-reference handler.user_data"},
                   Scenario{"mapping", "error unmarked-reference handler.user_data"},
                   Scenario{"sibling", "error unmarked-reference handler.user_data"},
                   Scenario{"superseded", "error unmarked-reference reply_reader.outermost"},
                   Scenario{"vector", "error unmarked-reference Queue.waiting"},
                   Scenario{"thrown", "error unmarked-reference "},
                   Scenario{"table_value", "error unmarked-reference registry.by_number"},
                   Scenario{"table_key", "error address-key registry.by_object"},
                   Scenario{"stale", "error stale-after-move note.body"},
                   Scenario{"dangling", "error dangling-reference tree_node.wrapper",
                            "Ghosts::Holder"}),
            ValuesIn(HarnessHosts()), Values("O0", "O2")),
    NameOfVariant);

class DeadData : public Ghost {};

TEST_P(DeadData, IsAWarningAtMost) {
  const VerifyRun run = VerifyScenario(GetParam(), false, false);
  const std::string expected = std::get<Scenario>(GetParam()).finding;
  EXPECT_EQ(run.Findings().empty(), expected.empty());
  EXPECT_THAT(run.Findings(), Each(expected));
  EXPECT_EQ(run.process.status, 0);
}

INSTANTIATE_TEST_SUITE_P(
    , DeadData,
    Combine(Values(Scenario{"popped", "warning unmarked-reference parser.entries"},
                   Scenario{"returned", "warning unmarked-reference pieces"},
                   Scenario{"scratch", "warning unmarked-reference parser.input"}, Scenario{"weak"},
                   Scenario{"popped_on_stack"},
                   Scenario{"free_list", "warning unmarked-reference cache_entry.value"},
                   Scenario{"recycled", "warning unmarked-reference chunk.text"},
                   Scenario{"pooled", "warning unmarked-reference piece.wrapper"},
                   Scenario{"end_pointer", "warning unmarked-reference cursor.end"},
                   Scenario{"evicted", "warning unmarked-reference cache_entry.value"},
                   Scenario{"cleared", "warning unmarked-reference Queue.waiting"},
                   Scenario{"delivered", "warning unmarked-reference reply_reader.outermost"},
                   Scenario{"unregistered", "warning unregistered-global current_job"},
                   Scenario{"tracer", "warning unregistered-global tracer"}, Scenario{"garbage"},
                   Scenario{"uninitialized"}, Scenario{"registered_late"}),
            ValuesIn(HarnessHosts()), Values("O0", "O2")),
    NameOfVariant);

TEST(HeapHost, ReportsATouchOfAVacatedPageAndGoesOn) {
  if (!HasShim()) GTEST_SKIP() << "this build has no shim";
  const VerifyRun run = VerifyScenario({{"disguised"}, {"3.1", "heap"}, "O0"}, false, true);
  ASSERT_FALSE(run.report.findings.empty());
  EXPECT_THAT(run.Findings(), Each(StartsWith("error stale-after-move")));
  EXPECT_THAT(run.report.findings[0].stack.frames,
              ::testing::Contains(::testing::Field(&report::Frame::function, "read_disguised")));
  EXPECT_EQ(run.process.out, "kept\n");
}

TEST(HeapHost, ChecksAProgramWithoutRuby) {
  const VerifyRun run = Verify({"--", kFixtures + "native_program"});
  EXPECT_THAT(run.Findings(), ElementsAre("error stale-after-move pair.right"));
  EXPECT_EQ(run.process.out, "built\n");
}

}  // namespace
}  // namespace ghostheap::testing

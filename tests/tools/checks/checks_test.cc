#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstring>
#include <map>

#include "tests/support/hosts.h"
#include "tests/tools/checks/scenarios.h"

namespace ghostheap::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::SizeIs;

constexpr int kFoundErrors = 66;

struct Scenario {
  std::string fixture;
  std::string name;
  std::string finding;  // as Summarize gives it; empty if the faulty twin has none either
};

void PrintTo(const Scenario& scenario, std::ostream* out) { *out << scenario.name; }

const std::vector<Scenario> kScenarios = {
    {"barriers", "setter", "error missing-write-barrier Box.first SetFirst first= String"},
    {"barriers", "copy", "error missing-write-barrier Box.first CopyBox initialize_copy String"},
    {"barriers", "inner_block", "error missing-write-barrier Box.items SetItem set_item String"},
    {"barriers", "table", "error missing-write-barrier Box.table Insert insert String"},
    {"barriers", "outside_any_block",
     "error missing-write-barrier Box.label SetLabel label= String"},
    {"barriers", "wrong_parent",
     "error missing-write-barrier Box.first SetPartnersFirst set_partners String"},
    {"barriers", "raising",
     "error missing-write-barrier Box.first SetAndRaise set_and_raise String"},
    {"barriers", "short_lived",
     "error missing-write-barrier Box.first short_lived short_lived String"},
    {"barriers", "rare_path", "error missing-write-barrier Box.first Step step String"},
    {"barriers", "after_busy_method", "error missing-write-barrier Box.first Step step String"},
    {"barriers", "through_pointer",
     "error missing-write-barrier Box.first LeakToPartner leak String"},
    {"barriers", "seen_late", "error missing-write-barrier Box.first - - String"},
    {"barriers", "between_reads",
     "error missing-write-barrier Box.first StoreAndRead store_and_read String"},
    {"barriers", "any_class", "error missing-write-barrier Box.first SetFirst first= Two"},
    {"barriers", "just_made", "warning missing-write-barrier Box.first just_made just_made Array"},
    {"barriers", "permanent_target",
     "warning missing-write-barrier Box.first SetFirst first= String"},
    {"barriers", "held_by_sibling",
     "warning missing-write-barrier Box.second CacheElement cache_element String"},
    {"barriers", "unusual_but_right", ""},

    {"guards", "long_string", "error missing-guard text CopyThroughBuffer long_string String"},
    {"guards", "embedded_string",
     "error missing-guard text CopyThroughBuffer embedded_string String"},
    {"guards", "argument", "error missing-guard text argument argument String"},
    {"guards", "shared_string", "error missing-guard part shared_string shared_string String"},
    {"guards", "array", "error missing-guard numbers array array Array"},
    {"guards", "element", "error missing-guard part element element String"},
    {"guards", "wrapped_struct",
     "error missing-guard object wrapped_struct wrapped_struct Counter"},
    {"guards", "accessor_macro", "error missing-guard made accessor_macro accessor_macro Counter"},
    {"guards", "without_lock", "error missing-guard text without_lock without_lock String"},
    {"guards", "system_call", "error missing-guard text system_call system_call String"},
    {"guards", "temporary_buffer",
     "error missing-guard values temporary_buffer temporary_buffer String"},
    {"guards", "far_in_block", "error missing-guard - far_in_block far_in_block String"},
    {"guards", "kept_in_struct", "error missing-guard Reader.cursor Open open String"},
    {"guards", "kept_in_global", "error missing-guard global_name SetName name= String"},
    {"guards", "kept_unused", "warning missing-guard Reader.cursor Open open String"},
    {"guards", "kept_struct", "error missing-guard Reader.counter Attach attach Counter"},
    {"guards", "kept_struct_unused", "warning missing-guard Reader.counter Attach attach Counter"},
    {"guards", "kept_among_many", "error missing-guard Reader.cursor Open open String"},
    {"guards", "kept_across_collection",
     "error missing-guard Reader.counter Attach attach Counter"},
    {"guards", "other_branch", "error missing-guard - other_branch other_branch String"},
    {"guards", "conversion", "error missing-guard text ReadAcrossConversion conversion String"},
    {"guards", "needless_conversion", ""},
    {"guards", "to_int", "error missing-guard text ReadAcrossNumber to_int String"},
    {"guards", "plain_number", ""},
    {"guards", "measured_call", "error missing-guard text measured_call measured_call String"},
    {"guards", "moved", ""},
    {"guards", "held_elsewhere", ""},
    {"guards", "borrowed_struct", ""},
    {"guards", "collector_disabled", ""},

    {"distant", "object_from_struct", "error unmarked-reference Link.object Lengthen - String"},
    {"distant", "kept_from_struct", "error missing-guard Link.bytes Keep keep String"},
    {"distant", "kept_from_global",
     "error missing-guard Link.bytes KeepGlobally keep_globally String"},
    {"distant", "lent_from_struct", "error missing-guard Link.bytes Lend lend String"},
    {"distant", "lent_from_global",
     "error missing-guard Link.bytes LendGlobally lend_globally String"},

    {"callbacks", "half_built", "error unsafe-callback - MarkThroughNext - -"},
    {"callbacks", "half_built_untyped", "error unsafe-callback - MarkThroughNext - -"},
    {"callbacks", "half_built_collected", "error unsafe-callback - MarkThroughNext - -"},
    {"callbacks", "uninitialised", "error unsafe-callback Node.value MarkValue - -"},
    {"callbacks", "garbage", "error unsafe-callback Node.value MarkValue - -"},
    {"callbacks", "garbage_among_many", "error unsafe-callback Node.value MarkValue - -"},
    {"callbacks", "mark_allocates", "error unsafe-callback - MarkNewString - -"},
    {"callbacks", "compact_calls_ruby", "error unsafe-callback - CompactAndLog - -"},
    {"callbacks", "free_calls_ruby", "error unsafe-callback - FreeAndLog - -"},
    {"callbacks", "free_calls_ruby_collected", "error unsafe-callback - FreeAndLog - -"},
    {"callbacks", "free_crashes", "error unsafe-callback - FreeThroughNext - -"},
    {"callbacks", "untyped_free_crashes", "error unsafe-callback - FreeThroughNext - -"},
    {"callbacks", "untyped_free_crashes_at_exit", "error unsafe-callback - FreeThroughNext - -"},
    {"callbacks", "untyped_mark_crashes", "error unsafe-callback - CountInCollections - -"},
    {"callbacks", "compact_crashes", "error unsafe-callback - CountInCollections - -"},
    {"callbacks", "free_crashes_in_compaction", "error unsafe-callback - FreeThroughNext - -"},
    {"callbacks", "free_reads_object", "error unsafe-callback Node.value FreeAndMeasure - String"},
    {"callbacks", "free_reads_parent", "error unsafe-callback Node.next FreeChild - Node"},
    {"callbacks", "copy_shares_buffer", "error unsafe-callback Node.next FreeWithNext - Node"},
    {"callbacks", "free_meets_unset_word", "error unsafe-callback pool.pages FreeToPool - -"},
    {"callbacks", "free_meets_freed_block", "error unsafe-callback pool.first_page FreeToPool - -"},
    {"callbacks", "pool_with_collector_disabled", ""},
    {"callbacks", "collector_disabled", ""},
    {"callbacks", "disabled_across_call", ""},
    {"callbacks", "disabled_across_call_untyped", ""},
};

using FaultyTwin = HostCaseTest<Scenario>;

TEST_P(FaultyTwin, IsReportedAndStillGivesTheRightResult) {
  const Scenario& scenario = example();
  const ScenarioRun run = RunScenarios(scenario.fixture, {scenario.name}, {host()});
  EXPECT_EQ(Summarize(run.report), scenario.finding.empty() ? "" : scenario.finding + "\n");
  EXPECT_EQ(run.process.out, "true\n");
  EXPECT_EQ(run.process.status, scenario.finding.starts_with("error") ? kFoundErrors : 0)
      << run.process.err;
}

INSTANTIATE_TEST_SUITE_P(Checks, FaultyTwin,
                         ::testing::Combine(::testing::ValuesIn(HarnessHosts()),
                                            ::testing::ValuesIn(kScenarios)),
                         [](const auto& test) {
                           const Scenario& scenario = std::get<1>(test.param);
                           return std::get<0>(test.param).Name() + "_" + scenario.fixture + "_" +
                                  scenario.name;
                         });

class OnEachHost : public HostTest {
 protected:
  report::Finding OnlyFinding(const std::string& fixture, const std::string& scenario) {
    const ScenarioRun run = RunScenarios(fixture, {scenario}, {GetParam()});
    EXPECT_THAT(run.report.findings, SizeIs(1)) << Summarize(run.report);
    return run.report.findings.empty() ? report::Finding{} : run.report.findings.front();
  }
};

INSTANTIATE_TEST_SUITE_P(Checks, OnEachHost, ::testing::ValuesIn(HarnessHosts()), NameByHost());

TEST_P(OnEachHost, AGuardThatAMacroNamesKeepsTheFingerprintThatItHadWithoutAName) {
  EXPECT_EQ(OnlyFinding("guards", "accessor_macro").fingerprint, "9cf9103c5786cdd9");
}

TEST_P(OnEachHost, CorrectedTwinsAreCleanWithAndWithoutStress) {
  std::map<std::string, std::vector<std::string>> names;
  for (const Scenario& scenario : kScenarios) names[scenario.fixture].push_back(scenario.name);
  for (const auto& [fixture, scenarios] : names) {
    for (const std::vector<std::string>& flags : {std::vector<std::string>{}, {"--stress"}}) {
      const ScenarioRun run = RunScenarios(fixture, scenarios, {GetParam(), true, flags});
      EXPECT_THAT(Summarize(run.report), IsEmpty());
      EXPECT_EQ(run.process.out.size(), scenarios.size() * std::strlen("true\n"))
          << run.process.out;
      EXPECT_EQ(run.process.status, 0) << run.process.err;
    }
  }
}

// There the program does not wait for a trace, and a snapshot that runs ahead sees the use.
TEST_P(OnEachHost, MissingGuardsAreTheSameBesideALargeHeap) {
  std::vector<std::string> names;
  for (const Scenario& scenario : kScenarios) {
    // That one really frees what it goes on to use, which the others would not survive.
    if (scenario.name == "kept_across_collection") continue;
    if (scenario.fixture == "guards") names.push_back(scenario.name);
  }
  const ScenarioRun small = RunScenarios("guards", names, {GetParam()});
  names.insert(names.begin(), "large_heap");
  const ScenarioRun large = RunScenarios("guards", names, {GetParam()});
  EXPECT_EQ(Summarize(large.report), Summarize(small.report));
  EXPECT_EQ(large.process.out, "true\n" + small.process.out);
  EXPECT_THAT(large.report.lost, IsEmpty());
}

TEST_P(OnEachHost, MissingGuardHasBothStacks) {
  const report::Finding finding = OnlyFinding("guards", "without_lock");
  EXPECT_THAT(FunctionsOf(finding, "freed at"), HasSubstr(" without_lock "));
  EXPECT_THAT(FunctionsOf(finding, "used at"), HasSubstr(" rb_nogvl "));
  EXPECT_THAT(finding.detail, HasSubstr("rb_thread_call_without_gvl"));
}

TEST_P(OnEachHost, UnsafeCallbackNamesTheTypeAndTheCollectingCall) {
  const report::Finding finding = OnlyFinding("callbacks", "half_built");
  EXPECT_EQ(finding.owner, "Node");
  EXPECT_EQ(finding.library, "callbacks.so");
  EXPECT_THAT(finding.detail, HasSubstr("null pointer"));
  EXPECT_THAT(FunctionsOf(finding), HasSubstr(" Link "));
}

TEST_P(OnEachHost, CrashOfAnUntypedCallbackNamesTheType) {
  const report::Finding finding = OnlyFinding("callbacks", "untyped_free_crashes");
  EXPECT_EQ(finding.owner, "Node");
  EXPECT_THAT(finding.detail, HasSubstr("dfree function crashed on a null pointer"));
}

TEST_P(OnEachHost, StoreThatIsSeenLateListsTheMethodsThatRan) {
  EXPECT_THAT(OnlyFinding("barriers", "seen_late").detail,
              HasSubstr(": `first`, `leak`, `seen_late`."));
}

TEST_P(OnEachHost, RepeatedFaultIsListedOnceWithItsCount) {
  const ScenarioRun run = RunScenarios("barriers", {"setter", "setter", "setter"}, {GetParam()});
  ASSERT_THAT(run.report.findings, SizeIs(1));
  EXPECT_EQ(run.report.findings[0].count, 3U);
}

TEST_P(OnEachHost, SkippedExtensionIsNotBlamed) {
  for (const auto& [fixture, scenario] :
       {std::pair{"barriers", "setter"}, {"guards", "argument"}, {"callbacks", "garbage"}}) {
    const ScenarioRun run =
        RunScenarios(fixture, {scenario}, {GetParam(), false, {"--skip", fixture}});
    EXPECT_THAT(Summarize(run.report), IsEmpty());
  }
}

TEST_P(OnEachHost, TrapOptionStopsAtTheUse) {
  const ScenarioRun run = RunScenarios("guards", {"argument"}, {GetParam(), false, {"--trap"}});
  EXPECT_EQ(run.process.status, kFoundErrors);
  EXPECT_THAT(run.process.out, IsEmpty());
}

TEST_P(OnEachHost, CrashOutsideCallbacksStillEndsTheProgramAndLosesNoFinding) {
  const ScenarioRun run = RunScenarios("callbacks", {"garbage", "unrelated_crash"}, {GetParam()});
  EXPECT_EQ(Summarize(run.report), "error unsafe-callback Node.value MarkValue - -\n");
  EXPECT_EQ(run.process.out, "true\n");
  EXPECT_THAT(run.report.notes, ::testing::Contains(HasSubstr("killed by SIG")));
}

using OnEachRuby = HostTest;
INSTANTIATE_TEST_SUITE_P(Checks, OnEachRuby, ::testing::ValuesIn(Rubies()), NameByHost());

TEST_P(OnEachRuby, UntypedFreeIsNamedAfterATailCall) {
  const ScenarioRun run =
      RunScenarios("callbacks", {"untyped_free_crashes_in_tail_call"}, {GetParam()});
  EXPECT_EQ(Summarize(run.report), "error unsafe-callback - FreeByTailCall - -\n");
  EXPECT_EQ(run.process.out, "true\n");
}

// Our own heap pins what a stack word points into, so only CRuby would move this string.
TEST_P(OnEachRuby, StressFindsBytesThatWouldMoveAndPrintsTheReplayCommand) {
  const ScenarioOptions options = {GetParam(), false, {"--stress", "--seed", "7"}};
  const ScenarioRun run = RunScenarios("guards", {"moved"}, options);
  ASSERT_THAT(run.report.findings, SizeIs(1));
  const report::Finding& finding = run.report.findings[0];
  EXPECT_EQ(finding.kind, "missing-guard");
  EXPECT_THAT(FunctionsOf(finding, "moved at"), HasSubstr(" CopyElement "));
  EXPECT_THAT(finding.replay, HasSubstr("--stress --seed 7"));
  EXPECT_EQ(run.process.out, "true\n");

  const std::string path = std::string("PATH=") + GH_BUILD_DIR + "/bin:/usr/bin:/bin";
  const ProcessResult replay = RunProcess({"sh", "-c", finding.replay}, {.environment = {path}});
  EXPECT_EQ(replay.status, kFoundErrors);
  EXPECT_THAT(replay.err, HasSubstr(finding.fingerprint));
}

}  // namespace
}  // namespace ghostheap::testing

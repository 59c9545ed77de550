#include <gmock/gmock.h>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

constexpr char kGlobalError[] = "error unregistered-global cached_text";

const std::string kLoader = "def load_ghosts = require('ghosts')\n";

struct Script {
  std::string name;
  std::string text;
};

void PrintTo(const Script& script, std::ostream* out) { *out << script.name; }

class RubyProcess : public HostTest {
 protected:
  VerifyRun VerifyRuby(const std::string& script, std::vector<std::string> flags = {}) const {
    return VerifyScript(GetParam(), kLoader + script, {.flags = std::move(flags)});
  }
};

using Trap = RubyProcess;

INSTANTIATE_TEST_SUITE_P(, RubyProcess, ::testing::ValuesIn(Rubies()), NameByHost());
INSTANTIATE_TEST_SUITE_P(, Trap, ::testing::ValuesIn(Rubies()), NameByHost());

using Finding = HostCaseTest<Script>;

TEST_P(Finding, Survives) {
  EXPECT_THAT(VerifyScript(host(), kLoader + example().text).Findings(),
              ::testing::ElementsAre(kGlobalError));
}

INSTANTIATE_TEST_SUITE_P(
    , Finding,
    ::testing::Combine(
        ::testing::ValuesIn(Rubies()),
        ::testing::Values(
            Script{"Fork", "load_ghosts; Process.wait(fork { Ghosts.global })"},
            Script{"ChildRuby",
                   "system(File.readlink('/proc/self/exe'), '-I', $:[0], '-rghosts', '-e', "
                   "'Ghosts.global')"},
            Script{"Thread",
                   "load_ghosts; Thread.new { sleep }; Thread.new { Ghosts.global }.join"},
            Script{"Fiber", "load_ghosts; Fiber.new { Ghosts.global; Fiber.yield }.resume"},

            Script{"Kill", "load_ghosts; Ghosts.global; Process.kill(:KILL, $$)"},
            Script{"Crash", "load_ghosts; Ghosts.global; Process.kill(:SEGV, $$); sleep"})),
    NameByHost());

// The stack pins the argument while `remember` runs, so only the last pass can see an error.
using LastPass = HostCaseTest<Script>;

TEST_P(LastPass, ComesBefore) {
  const VerifyRun run = VerifyScript(
      host(), kLoader + "def ghost = (load_ghosts; Ghosts.remember(+'x'); nil)\n" + example().text);
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre("error unregistered-global remembered"));
}

INSTANTIATE_TEST_SUITE_P(
    , LastPass,
    ::testing::Combine(::testing::ValuesIn(Rubies()),
                       ::testing::Values(Script{"Exit", "ghost"},
                                         Script{"ExitBang", "ghost; exit!(0)"},
                                         Script{"Exec", "ghost; exec('true')"},
                                         Script{"Exception", "ghost; raise 'no'"},
                                         Script{"EndOfAtExit", "at_exit { ghost }"})),
    NameByHost());

TEST_P(RubyProcess, APinByTheStackIsOnlyLuck) {
  const VerifyRun run =
      VerifyRuby("load_ghosts; def f(x) = (Ghosts.remember(x); Ghosts.forget); f(+'x')");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre("warning unregistered-global remembered"));
  EXPECT_EQ(run.process.status, 0);
}

TEST_P(RubyProcess, ATracePointThatIsEnabledAgainIsNoDeadData) {
  const VerifyRun run = VerifyRuby("load_ghosts; GC.disable; Ghosts.tracer; Ghosts.restart_tracer");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre("error unregistered-global tracer"));
}

// A ghost of a checked extension makes the detector ask the wrappers about its object.
TEST_P(RubyProcess, GarbageOfASkippedExtensionIsLeftAlone) {
  const VerifyRun run = VerifyRuby(
      "require 'holders'; load_ghosts; GC.disable; Ghosts.leave_garbage; Holders.remember_text(1);"
      "puts Holders.recall",
      {"--skip=ghosts"});
  EXPECT_EQ(run.process.out, "k\n");
}

TEST_P(RubyProcess, LeavesALimitedAddressSpaceToTheProgram) {
  const VerifyRun run = VerifyScript(
      GetParam(), "Ghosts.weak; Ghosts.global; puts String.new(capacity: 400 << 20).size",
      {.launcher = {"prlimit", "--as=1024000000"}, .ruby_flags = {"-rghosts"}});
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre(kGlobalError));
  EXPECT_EQ(run.process.out, "0\n");
}

TEST_P(RubyProcess, EachGhostIsListedOnceWithACountAndTheRunGoesOn) {
  const VerifyRun run = VerifyRuby(R"(load_ghosts
    $kept = Array.new(500) { Ghosts.unmarked }
    GC.start
    10_000.times { "other" * 2 }
    GC.compact
    puts $kept.map { Ghosts.read_unmarked(_1) }.uniq)");
  ASSERT_THAT(run.Findings(), ::testing::ElementsAre("error unmarked-reference note.body"));
  EXPECT_GE(run.report.findings[0].count, 490U);
  EXPECT_THAT(run.report.findings[0].ruby_stack.front(), ::testing::HasSubstr("unmarked"));
  EXPECT_EQ(run.process.out, "kept\n");
}

TEST_P(RubyProcess, AGhostIsKeptAliveUnderGcStress) {
  const VerifyRun run = VerifyRuby(R"(load_ghosts
    Ghosts.global
    GC.stress = true
    Ghosts.global
    GC.stress = false
    puts Ghosts.read_global(nil))");
  EXPECT_EQ(run.process.out, "kept\n");
}

TEST_P(RubyProcess, APassHasNoEffectThatTheProgramCanSee) {
  const VerifyRun run = VerifyRuby(R"(load_ghosts
    $stdout.sync = true
    trap(:CHLD) { puts "child" }
    GC.disable
    collections = GC.count
    Ghosts.drop_talker
    Ghosts.global
    p GC.count - collections, Process.waitall)");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre(kGlobalError));
  EXPECT_EQ(run.process.out, "0\n[]\ngoodbye\n");
}

TEST_P(RubyProcess, TypesAllocatedByTailCallsAreKeptApart) {
  const VerifyRun run = VerifyRuby(R"(load_ghosts
    $kept = [Ghosts::MarkedLabel, Ghosts::Label].map { |type| Array.new(3) { type.new.fill } })");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre("error unmarked-reference label.text"));
}

TEST_P(RubyProcess, ALibraryMayAllocateAfterRubyHasEnded) {
  const VerifyRun run = VerifyRuby("load_ghosts; Ghosts.fail_with_cleanup rescue puts $!.message");
  EXPECT_EQ(run.process.out, "failed\n");
  EXPECT_EQ(run.process.status, 0) << run.process.err;
}

TEST_P(RubyProcess, FramesInATableThatIsBeingReportedAreAWarning) {
  const VerifyRun run =
      VerifyRuby("load_ghosts; def work = Ghosts.count_frame; work; Ghosts.report_frames");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre("warning address-key frame_counts"));
}

TEST_P(RubyProcess, ANodeThatIsBeingRefilledIsClearedUnderStress) {
  const VerifyRun run =
      VerifyRuby("load_ghosts; Ghosts.refill_buffer(Ghosts.new_buffer)", {"--stress"});
  EXPECT_THAT(run.Findings(), ::testing::IsEmpty());
  EXPECT_EQ(run.report.checked.counts.at("cleared"), 1U);
}

TEST_P(RubyProcess, AnOldWordInAPieceThatIsNotWrappedYetIsAWarning) {
  const VerifyRun run = VerifyRuby("load_ghosts; Ghosts.borrowed_again", {"--stress"});
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre(::testing::StartsWith("warning unmarked")));
}

TEST_P(RubyProcess, TestsCanWrapTheCollectorsMethods) {
  const VerifyRun run = VerifyRuby(R"(load_ghosts
    class << GC
      alias_method :plain_start, :start
      def start(**options) = (puts "wrapped"; plain_start(**options))
    end
    p GC.start(full_mark: false))");
  EXPECT_EQ(run.process.out, "wrapped\nnil\n");
  EXPECT_EQ(run.process.status, 0);
}

TEST_P(RubyProcess, ASecondRactorEndsTheCheckWithANote) {
  const VerifyRun run = VerifyRuby(
      "load_ghosts; Ghosts.global; r = Ractor.new(2) { _1 * 3 }; p r.respond_to?(:value) ? r.value "
      ": r.take");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre(kGlobalError));
  EXPECT_THAT(run.report.notes, ::testing::Contains(::testing::HasSubstr("second Ractor")));
  EXPECT_EQ(run.process.out, "6\n");
}

TEST_P(Trap, StopsAtTheFirstUse) {
  const VerifyRun run = VerifyRuby(R"(load_ghosts
    $stdout.sync = true
    $kept = Ghosts.block
    puts "before"
    def use = Ghosts.read_block($kept).size
    puts use, "after")",
                                   {"--trap"});
  ASSERT_THAT(run.Findings(), ::testing::ElementsAre("error unmarked-reference handler.user_data"));
  EXPECT_THAT(run.report.findings[0].ruby_stack.front(), ::testing::HasSubstr("use"));
  EXPECT_THAT(run.report.findings[0].detail, ::testing::HasSubstr("used the reference"));
  EXPECT_EQ(run.process.out, "before\n");
  EXPECT_EQ(run.process.status, 66);
}

TEST_P(Trap, LeavesDeadDataAWarning) {
  const VerifyRun run = VerifyRuby(
      "load_ghosts; $kept = Ghosts.popped; GC.start; puts Ghosts.read_popped($kept)", {"--trap"});
  EXPECT_EQ(run.process.out, "kept\n");
  EXPECT_EQ(run.process.status, 0);
}

}  // namespace
}  // namespace ghostheap::testing

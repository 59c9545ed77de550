// A verdict and its cost do not depend on the allocator's choices, or on who finishes a sweep.

#include <gmock/gmock.h>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

class Neighbours : public HostTest {
 protected:
  VerifyRun Run(const std::string& script) const {
    return VerifyScript(GetParam(), script, {.ruby_flags = {"-rneighbours"}});
  }

  // What `making` leaves is garbage, and the verifier finishes its sweep: the first call of a
  // method surveys the heap.
  VerifyRun RunAcrossSweep(const std::string& making, const std::string& rest) const {
    return Run("GC.start; GC.disable; filler = Array.new(100_000) { [] }\nThread.new { " + making +
               "; nil }.join\nfiller.clear; GC.enable; GC.start(immediate_sweep: false)\n"
               "Tape.new.idle\n" +
               rest);
  }

  uint64_t CountOf(const std::string& counter, const std::string& script) const {
    VerifyRun run = Run(script);
    EXPECT_THAT(run.Findings(), ::testing::IsEmpty());
    return run.report.checked.counts[counter];
  }
};

INSTANTIATE_TEST_SUITE_P(, Neighbours, ::testing::ValuesIn(Rubies()), NameByHost());

TEST_P(Neighbours, AKeptPointerIsFoundWhenTheVerifierFinishesTheSweep) {
  const VerifyRun run = Run(R"(
    $tapes = Array.new(8) { Array.new(20_000) { [] }; Tape.new.load("x" * 2000) }.last(2)
    GC.start(immediate_sweep: false)
    Tape.new.idle
    $tapes.first.play)");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre("error missing-guard reel.bytes"));
}

TEST_P(Neighbours, SoIsAWordThatADfreeUnregistersThen) {
  const VerifyRun run = Run(R"(
    8.times { Array.new(20_000) { [] }; new_box }
    GC.start(immediate_sweep: false)
    Tape.new.idle
    $kept = [[]]
    reuse_box($kept[0]))");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre(::testing::StartsWith("error")));
}

TEST_P(Neighbours, WhatADfreeAllocatesAndDisablesThenCounts) {
  EXPECT_THAT(
      RunAcrossSweep("new_session", "$kept = [[]]; shelve($kept[0])").Findings(),
      ::testing::UnorderedElementsAre(::testing::StartsWith("error unmarked-reference"),
                                      ::testing::MatchesRegex("warning .* session_tracer")));
}

TEST_P(Neighbours, ADfreesSystemCallThenSpringsItsTrap) {
  const VerifyRun run =
      RunAcrossSweep("GC.enable; Tape.new.load_path('/' * 900).tap(&:idle).idle", "");
  EXPECT_EQ(run.process.out, "0");
  EXPECT_THAT(run.Findings(), ::testing::ElementsAre("error missing-guard reel.bytes"));
}

TEST_P(Neighbours, TheTopOfAnEmptyStackIsALimitThoughABlockEndsThere) {
  EXPECT_THAT(Run("$kept = [[]]; $stack = new_emptied_stack($kept[0])").Findings(),
              ::testing::ElementsAre(::testing::StartsWith("warning")));
}

TEST_P(Neighbours, AStructAtAFreedOnesAddressDoesNotInheritItsPointers) {
  const VerifyRun run = Run(R"(
    tape = Tape.new.tap { _1.idle }
    $text = "x" * 2000
    other, is_at_same_address = tape.load($text).replace
    $text = nil
    other.idle
    print is_at_same_address)");
  ASSERT_EQ(run.process.out, "true");
  EXPECT_THAT(run.Findings(), ::testing::IsEmpty());
}

TEST_P(Neighbours, TheEndOfTheBlockBeforeIsNoLimitOfAWord) {
  EXPECT_THAT(Run("$kept = [[]]; $lanes = new_lanes($kept[0])").Findings(),
              ::testing::ElementsAre("error unmarked-reference lanes.forgotten"));
}

TEST_P(Neighbours, APointerBackThatItsObjectUpdatesNeedsNoPass) {
  EXPECT_EQ(CountOf("passes", "$knot = new_knot"), CountOf("passes", ""));
}

TEST_P(Neighbours, AWordThatAWrapperInTheFramePinsNeedsNoWatch) {
  EXPECT_EQ(CountOf("watches", "gather"), 0);
}

}  // namespace
}  // namespace ghostheap::testing

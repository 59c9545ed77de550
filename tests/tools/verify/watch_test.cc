// A word is judged by what the program does with it next.

#include <gmock/gmock.h>

#include <fstream>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

struct Story {
  std::string name;
  std::string script;
  std::string verdict;  // of each finding: severity, name, rule and evidence
};

void PrintTo(const Story& story, std::ostream* out) { *out << story.name; }

const std::vector<Story> kStories = {
    {"untouched", "$d.refill", "error desk.work is-freed unobserved"},
    {"followed", "$d.refill; $d.size", "error desk.work read read"},
    {"returned", "$d.refill; $d.work", "error desk.work read read"},
    {"passed_to_ruby", "$d.refill; $d.ask", "error desk.work read read"},
    {"compared", "$d.refill; $d.refill_unless_same([])", "error desk.work read read"},
    {"taken_out", "$d.refill; $d.take", "error desk.work read read"},
    {"read_by_a_later_call", "$d.refill; $d.size_if(false); $d.size_if(true); $d.refill",
     "error desk.work read read"},
    {"overwritten", "3.times { $d.refill }", "warning desk.work overwritten overwritten"},
    {"tested", "$d.refill; $d.refill_after_test", "warning desk.work overwritten overwritten"},
    {"copied", "$d.refill; $d.refill_after_saving", "error desk.work is-freed unobserved"},
    {"read_of_another_instance", "3.times { $d.refill }; $e = Desk.new; $e.refill; $e.size",
     "error desk.work read read"},
    {"read_after_a_wait", "2.times { $d.refill }; $d.wait_and_size_if(3, true)",
     "error desk.work read read"},
    {"left_alone_after_a_wait", "2.times { $d.refill }; $d.wait_and_size_if(3, false)",
     "warning desk.work overwritten overwritten"},
    {"unseen_after_many_waits", "2.times { $d.refill }; $d.wait_and_size_if(129, false)",
     "error desk.work is-freed unobserved"},
    {"copied_before_a_wait", "2.times { $d.refill }; $d.size_across_wait",
     "error desk.work is-freed unobserved"},
    {"lent_for_a_wait", "2.times { $d.refill }; $d.lend_and_wait",
     "error desk.work is-freed unobserved"},
    {"killed_in_a_wait",
     "2.times { $d.refill }; t = Thread.new { $d.size_when_killed }; Thread.pass until t.stop?; "
     "t.kill.join",
     "error desk.work is-freed unobserved"},
    {"cut_short_in_reach", "2.times { $d.refill }; $d.refill_after_removing('')",
     "error desk.work is-freed unobserved"},
    {"cut_short_out_of_reach", "2.times { $d.refill }; Desk.new.refill_after_removing('')",
     "warning desk.work overwritten overwritten"},
    {"cut_short_near_its_owner",
     "2.times { $d.refill }; Desk.new.instance_eval { @d = [$d]; refill_after_removing('') }",
     "error desk.work is-freed unobserved"},
    {"dropped", "$rows = [[]]; Desk.survey($rows, false)", "warning desk.work dropped dropped"},
    {"outlived", "$rows = [[]]; $e = Desk.survey($rows, true)", "error desk.work moves unobserved"},
    {"popped", "$d.push; $d.pop", "warning desk.top beyond-live-range unobserved"},
    {"popped_and_read", "$d.push; $d.pop; $d.peek", "error desk.top read read"},
    {"popped_and_pushed", "2.times { $d.push; $d.peek; $d.pop }", ""},
    {"in_a_table", "2.times { $d.file }", "error desk.drawers is-freed unobserved"},
    {"looked_up", "$d.file; $d.filed", "error desk.drawers read read"},
    {"read_by_dmark", "3.times { $d.refill_to_mark }", "error desk.work read read"},
    {"read_by_a_proc", "2.times { $d.refill }; $d.reader.call", "error desk.work read read"},
    {"read_for_a_size", "2.times { $d.refill }; $d.items.size", "error desk.work read read"},
    {"read_by_a_trace_point", "2.times { $d.refill }; $d.tracer.enable { eval 'class A; end' }",
     "error desk.work read read"},
    {"stored_by_a_hook", "$t = $d.start_log; $kept = [1..$$]; $d.end_log($t)",
     "error desk.log read read"},
    {"cleared_by_a_hook", "GC.disable; $t = $d.start_log; [1..$$].clear; $d.end_log($t)",
     "warning desk.log may-be-cleared unobserved"},
};

std::string VerdictsOf(const VerifyRun& run) {
  std::string verdicts;
  for (const report::Finding& finding : run.report.findings) {
    verdicts += std::string(report::SeverityName(finding.severity)) + " " + finding.name + " " +
                finding.rule + " " + finding.evidence;
  }
  return verdicts;
}

VerifyRun VerifyDesk(const TestHost& host, const std::string& script, ScriptOptions options = {}) {
  options.ruby_flags = {"-rwatched"};
  return VerifyScript(host, "$d = Desk.new\n" + script, options);
}

using WatchedWord = HostCaseTest<Story>;

TEST_P(WatchedWord, GetsOneVerdictInAnyHeap) {
  for (const std::string heap : {"", "$app = Array.new(450_000) { [] }\n"}) {
    const VerifyRun run = VerifyDesk(host(), heap + example().script);
    EXPECT_EQ(VerdictsOf(run), example().verdict) << heap;
    EXPECT_EQ(run.process.status, example().verdict.starts_with("error") ? 66 : 0) << heap;
  }
}

INSTANTIATE_TEST_SUITE_P(
    , WatchedWord, ::testing::Combine(::testing::ValuesIn(Rubies()), ::testing::ValuesIn(kStories)),
    [](const auto& test) {
      return std::get<0>(test.param).Name() + "_" + std::get<1>(test.param).name;
    });

using Watching = HostTest;
INSTANTIATE_TEST_SUITE_P(, Watching, ::testing::ValuesIn(Rubies()), NameByHost());

TEST_P(Watching, AReadHasItsStacks) {
  const VerifyRun run = VerifyDesk(GetParam(), "$d.refill\ndef measure = $d.size\nmeasure");
  ASSERT_EQ(run.report.findings.size(), 1U);
  const auto& stacks = run.report.findings[0].other_stacks;
  const auto read = std::ranges::find(stacks, "read at", &report::LabelledStack::label);
  ASSERT_NE(read, stacks.end());
  EXPECT_THAT(read->frames,
              ::testing::Contains(::testing::Field(&report::Frame::function, "size")));
  EXPECT_THAT(read->ruby_stack, ::testing::Contains(::testing::HasSubstr("measure")));
}

TEST_P(Watching, TheFixForAPoppedWordIsToPopItLater) {
  const VerifyRun run = VerifyDesk(GetParam(), "$d.push; $d.pop; $d.peek");
  EXPECT_THAT(run.report.findings.at(0).fix, ::testing::HasSubstr("within what mark_desk"));
}

TEST_P(Watching, TheNameOfAMethodPlaysNoPart) {
  for (const std::string name : {"set_handler", "subscribe", "<<"}) {
    const ScriptOptions options = {.launcher = {"env", "KEEPER=" + name}};
    const std::string keep = "def keep = $d.send(ENV['KEEPER'], []); keep; $d.pop\n";
    EXPECT_EQ(VerdictsOf(VerifyDesk(GetParam(), keep + "$d.size", options)),
              "error desk.work read read");
    EXPECT_EQ(VerifyDesk(GetParam(), keep, options).process.status, 0);
  }
}

TEST_P(Watching, AWatchedMethodHasItsEffectsOnce) {
  const VerifyRun output = VerifyDesk(GetParam(), "$d.refill; $d.refill_after_output");
  EXPECT_EQ(output.process.out, "once\n");
  EXPECT_EQ(VerdictsOf(output), "warning desk.work overwritten overwritten");

  const ScratchDirectory scratch;
  const std::string path = scratch.path() / "file";
  std::ofstream(path).put('x');
  const VerifyRun removal =
      VerifyDesk(GetParam(), "$d.refill; p $d.refill_after_removing('" + path + "')");
  EXPECT_EQ(removal.process.out, "0\n");
  // The watch ended at the system call, so it clears nothing.
  EXPECT_EQ(VerdictsOf(removal), "error desk.work is-freed unobserved");
}

TEST_P(Watching, AWatchedMethodCannotReachSharedMemory) {
  EXPECT_EQ(VerifyDesk(GetParam(), "$d.refill; p Array.new(3) { $d.count }").process.out,
            "[1, 2, 3]\n");
}

TEST_P(Watching, AnOverwriteExcusesNothingThatAnUnwatchedHookMayRead) {
  EXPECT_EQ(VerdictsOf(VerifyDesk(GetParam(), "2.times { $d.refill }", {.is_fixed = true})),
            "error desk.work is-freed unobserved");
}

TEST_P(Watching, TheTrapSaysWhenAWordWasNeverUsed) {
  const ScriptOptions options = {.flags = {"--trap"}};
  const VerifyRun unused = VerifyDesk(GetParam(), "$d.refill; $d.pop", options);
  EXPECT_EQ(VerdictsOf(unused), "warning desk.work trapped-unused trapped-unused");
  EXPECT_EQ(unused.process.status, 0);
  EXPECT_EQ(VerdictsOf(VerifyDesk(GetParam(), "$d.refill; $d.size", options)),
            "error desk.work read read");
}

TEST_P(Watching, ExplainTellsWhatWasSeen) {
  const VerifyRun run =
      VerifyDesk(GetParam(), "2.times { $d.refill }", {.flags = {"--explain", "desk.work"}});
  EXPECT_THAT(run.process.err, ::testing::HasSubstr("the next collection frees it"));
  EXPECT_THAT(run.process.err, ::testing::HasSubstr("the method overwrites the word unread"));
}

}  // namespace
}  // namespace ghostheap::testing

// What the series of Ruby do differently, or have that earlier ones lack.

#include <gmock/gmock.h>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

using ::testing::Combine;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::StartsWith;
using ::testing::Values;
using ::testing::ValuesIn;

constexpr char kCachedError[] = "error unregistered-global cached";

struct Fault {
  std::string name;
  std::string script;
  std::string finding;
  std::string output = {};
};

void PrintTo(const Fault& fault, std::ostream* out) { *out << fault.name; }

void ExpectOnlyInFaultyTwin(const TestHost& host, const Fault& fault, ScriptOptions options = {}) {
  const VerifyRun faulty = VerifyScript(host, fault.script, options);
  EXPECT_THAT(faulty.Findings(), ElementsAre(fault.finding));
  EXPECT_EQ(faulty.process.out, fault.output) << faulty.process.err;
  options.is_fixed = true;
  for (const bool stresses : {false, true}) {
    if (stresses) options.flags.emplace_back("--stress");
    const VerifyRun fixed = VerifyScript(host, fault.script, options);
    EXPECT_THAT(fixed.Findings(), IsEmpty());
    EXPECT_EQ(fixed.process.out, fault.output);
    EXPECT_EQ(fixed.process.status, 0) << fixed.process.err;
  }
}

using Twins = HostCaseTest<Fault>;

TEST_P(Twins, Differ) { ExpectOnlyInFaultyTwin(host(), example()); }

// So many cells that none is watched from its birth.
Fault StoreInto(const std::string& name, const std::string& store) {
  return {name, "require 'holders'; $cells = Array.new(100_000) { Cell.new }; " + store,
          "error missing-write-barrier cell.content"};
}

INSTANTIATE_TEST_SUITE_P(
    InlineUnwrap, Twins,
    Combine(ValuesIn(Rubies()),
            Values(StoreInto("Elements", "Cell.fill_elements($cells[50_000, 10], +'x')"),
                   StoreInto("Result", "Cell.fill_result(+'x') { $cells[50_000] }"),
                   StoreInto("Global", "Cell.choose($cells[50_000]); Cell.fill_chosen(+'x')"))),
    NameByHost());

INSTANTIATE_TEST_SUITE_P(
    Fields, Twins,
    Combine(
        ValuesIn(Rubies()),
        Values(Fault{"UpdatedAndNotMarked",
                     "require 'holders'; $node = Node.new; $node.source = $text = +'x'",
                     "error unmarked-reference node.source"},
               // Only a quick scan comes at the 6th call, and the engine is gone by the exit.
               Fault{
                   "BehindAPointer",
                   "require 'holders'; Engine.new.then { |e| 1.upto(6) { e.configure(_1 == 6) } }",
                   "error unmarked-reference settings.handler"})),
    NameByHost());

// The run must survive a real compaction too.
Fault InStructOf(const std::string& type, const std::string& finding) {
  return {type, "require 'embedded'; def make = Array.new(200) { " + type + R"(.new }.each(&:fill)
           $all = make
           GC.start
           $all += make
           GC.verify_compaction_references(toward: :empty, expand_heap: true)
           puts $all.map(&:read).uniq)",
          finding, "kept\n"};
}

INSTANTIATE_TEST_SUITE_P(
    Embedded, Twins,
    Combine(ValuesIn(Rubies("3.3")),
            Values(InStructOf("Outer", "error stale-after-move outer.data"),
                   InStructOf("Scanner", "error stale-after-move scanner.cursor"),
                   InStructOf("Letter", "error unmarked-reference letter.body"),
                   InStructOf("Label", "error missing-write-barrier label.text"))),
    NameByHost());

using EmbeddedStruct = HostTest;

INSTANTIATE_TEST_SUITE_P(, EmbeddedStruct, ValuesIn(Rubies("3.3")), NameByHost());

TEST_P(EmbeddedStruct, HoldsNoPartOfAnAddressThatWasInItsSlot) {
  const VerifyRun run = VerifyScript(GetParam(), R"(require "embedded"
    $book = [Object.new]
    20_000.times { Array.new(8, $book[0]) }
    GC.start
    $numbers = Array.new(2_000) { digits_of($book[0], 7 + _1 % 2) })");
  EXPECT_THAT(run.Findings(), IsEmpty());
}

// In the Strings, each word looks like the header of a wrapper, and leads nowhere.
TEST_P(EmbeddedStruct, IsForgottenWhenItsPageGoesToLargerObjects) {
  ExpectOnlyInFaultyTwin(GetParam(), {"", R"(require "embedded"
    $kept = Array.new(200) { Letter.new.fill }
    GC.start
    $passing = Array.new(30_000) { Letter.new }
    $passing.clear
    GC.start
    GC.disable
    $texts = Array.new(20_000) { [0x7f_ffec].pack("Q") * 70 }
    GC.enable
    GC.start
    puts $kept.map(&:read).uniq)",
                                      "error unmarked-reference letter.body", "kept\n"});
}

class Today : public HostTest {
 protected:
  bool IsBefore(const std::string& series) const { return GetParam().series < series; }
};

INSTANTIATE_TEST_SUITE_P(, Today, ValuesIn(Rubies()), NameByHost());

// The kill leaves only the look that follows the store.
TEST_P(Today, AnObjectInAPageThatWasEmptyIsSeen) {
  const VerifyRun run = VerifyScript(GetParam(), R"(require "holders"
    def earlier_test = (Array.new(300_000) { Object.new }; nil)
    earlier_test
    GC.start
    GC.disable
    Holders.ping
    $live = Array.new(20_000) { "x" * 4 }
    Holders.remember_text(4)
    Process.kill(:KILL, $$))");
  EXPECT_THAT(run.Findings(), ElementsAre(kCachedError));
}

// Ractor.make_shareable calls `freeze` from within the dmark's rb_gc_mark.
TEST_P(Today, AWalkOfTheHeapMayRunRubyAndRaiseInADmark) {
  const VerifyRun run = VerifyScript(GetParam(), R"(require "holders"
    class Loose; def freeze = (Cell.new; raise(IndexError)); end
    3.times do
      Cell.fill_elements(cells = [Cell.new], Loose.new)
      Ractor.make_shareable(cells)
    rescue IndexError
      p Array.new(9) { Cell.new }.size
    end)",
                                     {.is_fixed = true});
  EXPECT_THAT(run.Findings(), IsEmpty());
  EXPECT_EQ(run.process.out, "9\n9\n9\n") << run.process.err;
}

TEST_P(Today, ObjectsThatTheInterpreterPinsForGoodAreSafe) {
  const VerifyRun run =
      VerifyScript(GetParam(), "require 'holders'; Holders.load_permanent; Holders.read_permanent");
  EXPECT_THAT(run.Findings(), IsEmpty());
  EXPECT_EQ(run.process.status, 0);
}

TEST_P(Today, AnUpdatedFieldNeedsNoMarkIfItIsWeakOrItsTargetLasts) {
  for (const char* store :
       {"($parent = Node.new).adopt($node)", "$node.source = (Named = Class.new)",
        "$node.instance_eval { self.source = (@held = [+'x'])[0] }",
        "$node.source = $family = [$node]", "$node.source = $node"}) {
    const VerifyRun run =
        VerifyScript(GetParam(), std::string("require 'holders'; $node = Node.new; ") + store);
    EXPECT_THAT(run.Findings(), IsEmpty()) << store;
    EXPECT_EQ(run.process.status, 0) << run.process.err;
  }
}

TEST_P(Today, AnUpdatedFieldThatTakesAnyClassNeedsItsMark) {
  const VerifyRun run = VerifyScript(GetParam(), R"(require "holders"
    $nodes = [One = Class.new, Two = Class.new].map { |type| Node.new.tap { _1.source = type } })");
  EXPECT_THAT(run.Findings(), ElementsAre("error unmarked-reference node.source"));
  const VerifyRun in_turn = VerifyScript(GetParam(), R"(require "holders"
    $types = [One = Class.new, Two = Class.new]
    $node = Node.new
    $node.source = $types[0]
    40.times { Node.new.source = nil }
    $node.source = $types[1])");
  EXPECT_THAT(in_turn.Findings(), ElementsAre("error unmarked-reference node.source"));
}

TEST_P(Today, TheEndOfAFullSlotIsNoError) {
  for (const char* steps : {"1", "8"}) {
    const VerifyRun run = VerifyScript(GetParam(), std::string(R"(require "holders"
      $arrays = Array.new(20) { Array.new(8, 1) }
      $cursor = Cursor.over($arrays[10])
      )") + steps + ".times { $cursor.advance }");
    EXPECT_THAT(run.Findings(), Each(StartsWith("warning")));
    EXPECT_EQ(run.process.status, 0);
  }
}

TEST_P(Today, ADynamicSymbolIsSaidToMoveOnlyWhereItDoes) {
  const VerifyRun run = VerifyScript(GetParam(), R"(require "holders"
    def keep = ($names = ["name#{$$}".to_sym]; Holders.remember($names[0]))
    keep)");
  ASSERT_THAT(run.report.findings, ::testing::SizeIs(1));
  EXPECT_THAT(run.report.findings[0].detail,
              HasSubstr(IsBefore("3.4") ? "Compaction moves" : "This Ruby does not move Symbols"));
  EXPECT_EQ(run.process.status, IsBefore("3.4") ? 66 : 0);
}

TEST_P(Today, RactorsMayCollectAndStartRactors) {
  const VerifyRun run = VerifyScript(GetParam(), R"(require "holders"
    def result(ractor) = ractor.respond_to?(:value) ? ractor.value : ractor.take
    p result(Ractor.new { (GC.start; :collected) rescue $! })
    p result(Ractor.new { (Ractor.new { 1 }; :nested) rescue $! })
    p result(Ractor.new { Holders.ping rescue $!.class }))");
  EXPECT_EQ(run.process.out, ":collected\n:nested\nRactor::UnsafeError\n");
  EXPECT_EQ(run.process.status, 0);
}

TEST(SeveralSeries, AreCheckedInOneRun) {
  std::string script;
  size_t installed = 0;
  for (const TestHost& host : Rubies()) {
    if (!host.IsInstalled()) continue;
    ++installed;
    script += "'" + host.Ruby() + "' -I '" + ExtensionFolder(host) + "' -rghosts -e Ghosts.global;";
  }
  const VerifyRun run = Verify({"--", "sh", "-c", script});
  ASSERT_THAT(run.Findings(), ::testing::Contains("error unregistered-global cached_text"));
  uint64_t count = 0;
  for (const report::Finding& finding : run.report.findings) count += finding.count;
  EXPECT_EQ(count, installed);
  EXPECT_EQ(run.report.checked.rubies.size(), installed);
}

// A way to run Ruby. `proof` is true only if it is in effect.
struct Mode {
  std::string name;
  std::string proof;
  ScriptOptions options = {};
};

void PrintTo(const Mode& mode, std::ostream* out) { *out << mode.name; }

using InMode = HostCaseTest<Mode>;

TEST_P(InMode, AGhostIsNamedAndItsTwinIsClean) {
  ScriptOptions options = example().options;
  options.flags = {"--only=ghosts"};
  ExpectOnlyInFaultyTwin(host(),
                         {"", R"(require "ghosts"
    def work = Array.new(200) { Thread.pass; Ghosts.unmarked }
    $kept = Array.new(4) { Thread.new { work } }.flat_map(&:value)
    p()" + example().proof + R"()
    GC.compact
    puts $kept.map { Ghosts.read_unmarked(_1) }.uniq)",
                          "error unmarked-reference note.body", "true\nkept\n"},
                         options);
}

INSTANTIATE_TEST_SUITE_P(Since33, InMode,
                         Combine(ValuesIn(Rubies("3.3")),
                                 Values(Mode{"Jit",
                                             "RubyVM::YJIT.runtime_stats[:inline_code_size] > 0",
                                             {.ruby_flags = {"--yjit", "--yjit-call-threshold=1"}}},
                                        Mode{"ManyThreadsOnFew",
                                             "RUBY_DESCRIPTION.include?('+MN')",
                                             {.launcher = {"env", "RUBY_MN_THREADS=1"}}},
                                        Mode{"Warmup", "Process.warmup"})),
                         NameByHost());

INSTANTIATE_TEST_SUITE_P(
    Since40, InMode,
    Combine(ValuesIn(Rubies("4.0")),
            Values(Mode{"Zjit",
                        "RubyVM::ZJIT.enabled?",
                        {.ruby_flags = {"--zjit", "--zjit-call-threshold=2"}}},
                   Mode{"Box", "Ruby::Box.enabled?", {.launcher = {"env", "RUBY_BOX=1"}}})),
    NameByHost());

using MallocInDmark = HostTest;
INSTANTIATE_TEST_SUITE_P(, MallocInDmark, ValuesIn(Rubies()), NameByHost());

TEST_P(MallocInDmark, IsAnErrorWhereRubyAborts) {
  const std::string script = "require 'now_and_then'; $kept = new_scratch";
  const ProcessResult plain =
      RunProcess({GetParam().Ruby(), "--disable-gems", "-I", ExtensionFolder(GetParam()), "-e",
                  script + "; GC.start; exit!(0)"});
  EXPECT_THAT(VerifyScript(GetParam(), script).Findings(),
              ElementsAre(StartsWith(plain.status != 0 ? "error unsafe-callback"
                                                       : "warning unsafe-callback")));
  EXPECT_THAT(VerifyScript(GetParam(), script, {.is_fixed = true}).Findings(), IsEmpty());
}

struct Usage {
  std::string name;  // a mode of fixtures/standard_library.rb
};

void PrintTo(const Usage& usage, std::ostream* out) { *out << usage.name; }

using StandardLibrary = HostCaseTest<Usage>;

// The corpus proves these, as bigdecimal_obj, json_state_configure and psych_emitter.
TEST_P(StandardLibrary, GivesOnlyProvenFindings) {
  const VerifyRun run =
      Verify({"--", host().Ruby(), GH_SOURCE_DIR "/tests/tools/verify/fixtures/standard_library.rb",
              example().name});
  EXPECT_EQ(run.process.out, "done\n") << run.process.err;
  EXPECT_GE(run.report.checked.extensions.size(), 12U);
  for (const report::Finding& finding : run.report.findings) {
    EXPECT_THAT(finding.kind + " " + finding.owner + " " + finding.target,
                ::testing::AnyOf("unmarked-reference BigDecimal BigDecimal",
                                 "missing-write-barrier JSON::Ext::Generator::State String",
                                 "unmarked-reference Psych::Emitter Psych::Emitter"));
  }
}

INSTANTIATE_TEST_SUITE_P(, StandardLibrary,
                         Combine(ValuesIn(Rubies("3.4")),
                                 Values(Usage{"plain"}, Usage{"fibers"}, Usage{"threads"},
                                        Usage{"fork"}, Usage{"warmup"}, Usage{"auto_compact"},
                                        Usage{"ractor"})),
                         NameByHost());

}  // namespace
}  // namespace ghostheap::testing

// Words that are ghosts only for a moment.

#include <gmock/gmock.h>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

struct Glimpse {
  std::string name;
  std::string script;
  std::string error;  // its kind, name and rule
};

void PrintTo(const Glimpse& glimpse, std::ostream* out) { *out << glimpse.name; }

const std::vector<Glimpse> kGlimpses = {
    {"weak_cache", "$shelf = Shelf.new; def look = ($shelf.first; nil); look; look",
     "dangling-reference book.wrapper read-before-sweep"},
    {"across_an_allocation", "Reader.new.parse", "unmarked-reference entry.key read"},
    {"movable_while_pinned", "Shelf.new.view?", "stale-after-move view.base not-updated"},
    {"behind_counted_entries", "$card = Shelf.card", "unmarked-reference index_card.self moves"},
};

std::vector<std::string> ErrorsOf(const TestHost& host, const std::string& script,
                                  bool is_fixed = false) {
  const VerifyRun run =
      VerifyScript(host, script, {.is_fixed = is_fixed, .ruby_flags = {"-rfleeting"}});
  std::vector<std::string> errors;
  for (const report::Finding& finding : run.report.findings) {
    if (finding.severity != report::Severity::kError) continue;
    errors.push_back(finding.kind + " " + finding.name + " " + finding.rule);
  }
  EXPECT_EQ(run.process.status, errors.empty() ? 0 : 66) << run.process.err;
  return errors;
}

using FleetingGhost = HostCaseTest<Glimpse>;

TEST_P(FleetingGhost, IsAnErrorInAnyHeapUntilItIsFixed) {
  for (const std::string heap : {"", "$app = Array.new(450_000) { [] }\n"}) {
    EXPECT_THAT(ErrorsOf(host(), heap + example().script), ElementsAre(example().error)) << heap;
  }
  EXPECT_THAT(ErrorsOf(host(), example().script, true), IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(, FleetingGhost,
                         ::testing::Combine(::testing::ValuesIn(Rubies()),
                                            ::testing::ValuesIn(kGlimpses)),
                         [](const auto& test) {
                           return std::get<0>(test.param).Name() + "_" +
                                  std::get<1>(test.param).name;
                         });

using Fleeting = HostTest;
INSTANTIATE_TEST_SUITE_P(, Fleeting, ::testing::ValuesIn(Rubies()), NameByHost());

TEST_P(Fleeting, AWeakCacheHandsOutFreedObjectsOnStockRuby) {
  const std::string script = R"(
    GC.disable
    shelves = Array.new(20_000) { Shelf.new.tap(&:first) }
    GC.enable
    GC.start(immediate_sweep: false)
    books = shelves.map(&:first)
    Array.new(200_000) { +"" }
    p books.all?(Book))";
  for (const bool is_fixed : {false, true}) {
    const ProcessResult run = RunProcess({GetParam().Ruby(), "--disable-gems", "-I",
                                          ExtensionFolder(GetParam(), is_fixed), "-rfleeting", "-e",
                                          "Process.setrlimit(:CORE, 0)", "-e", script});
    EXPECT_EQ(run.out == "true\n", is_fixed) << run.err;
  }
}

TEST_P(Fleeting, AWeakWordIsSafeWhileItsObjectIsHeld) {
  EXPECT_THAT(ErrorsOf(GetParam(), "$shelf = Shelf.new; $kept = Array.new(5) { $shelf.first }"),
              IsEmpty());
}

TEST_P(Fleeting, AWeakWordMayBeComparedAndFollowed) {
  EXPECT_THAT(ErrorsOf(GetParam(), R"($shelf = Shelf.new; def look = ($shelf.first; nil); look
    $shelf.first?($shelf); $shelf.detach)"),
              IsEmpty());
}

TEST_P(Fleeting, AMovableWordThatEndsWithItsCallNeedsNoUpdate) {
  EXPECT_THAT(ErrorsOf(GetParam(), "Shelf.new.lend_view { }"), IsEmpty());
}

TEST_P(Fleeting, AScanStopsAtAPoolsGuardPage) {
  EXPECT_THAT(ErrorsOf(GetParam(), "Reader.new.at_guard_page"), IsEmpty());
}

TEST_P(Fleeting, AnOverwriteDoesNotExcuseAReadAcrossAnAllocation) {
  EXPECT_THAT(ErrorsOf(GetParam(), "3.times { Reader.pair_up }"),
              ElementsAre("unregistered-global scratch read"));
}

TEST_P(Fleeting, APieceThatIsGivenBackWithinItsCallIsNoError) {
  EXPECT_THAT(ErrorsOf(GetParam(), "Reader.new.each { }; Reader.new.skip", true), IsEmpty());
}

}  // namespace
}  // namespace ghostheap::testing

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tests/tools/report/naming/verify.h"

namespace ghostheap::report {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using testing::RunProcess;

const std::string kLoadLocals =
    "%w[Setup Later Tabled Exported Handed].each { Object.const_set(_1, Module.new) };"
    "require 'locals';";

const Names kNames = {
    {"Plain", "plain"},
    {"LookedUp", "looked_up"},
    {"Exported", "exported"},
    {"Row", "row"},
    {"Grid", "grid[][].value"},
    {"PerThread", "per_thread"},
    {"Member", "state.inner.value"},
    {"FunctionStatic", "cache"},
    {"Registered", "registry"},
    {"OnHeap", "slot.value"},
    {"Direct", "Holder.direct"},
    {"Nested", "options.self"},
    {"Few", "Holder.few"},
    {"Either", "Holder.either.object"},
    {"Ambiguous", "Holder.ambiguous.right"},
    {"Item", "Holder.items"},
    {"TableValue", "Holder.by_name"},
    {"TableKey", "Holder.by_object"},
    {"Entry", "entry.value"},
    {"Flexible", "tuple.elements"},
    {"FarLink", "link.payload"},
    {"Request", "request.body"},
    {"Response", "response.reply"},
    {"Foreign", "shelf_item.user"},
    {"Hidden", ""},
    {"Untyped", "visited"},
    {"ClassStatic", "zoo::Cage::latest"},
    {"StaticVector", "zoo::Cage::history"},
    {"Handle", "zoo::Cage.door.value"},
    {"Vector", "zoo::Cage.toys"},
    {"Map", "zoo::Cage.meals"},
    {"HashKey", "zoo::Cage.visitors"},
    {"ListElement", "zoo::Tag.label"},
    {"Unique", "zoo::Keeper.badge"},
    {"Shared", "zoo::Vet.licence"},
    {"Base", "zoo::Animal.name"},
    {"Derived", "zoo::Bird.song"},
};

std::string TextAt(const SourceLine& source) {
  return RunProcess({"sed", "-n", std::to_string(source.line) + "p", source.file}).out;
}

void Objcopy(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "objcopy");
  ASSERT_EQ(RunProcess(arguments).status, 0);
}

class WithDebugInfo : public ::testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Naming, WithDebugInfo, ::testing::Values("O0", "O2"),
                         [](const auto& level) { return std::string(level.param); });

TEST_P(WithDebugInfo, NamesEachGhostOnceWithItsLine) {
  const Report report = Verify(kBuilt + "/" + GetParam());
  EXPECT_THAT(NamesIn(report), ::testing::UnorderedElementsAreArray(kNames));
  EXPECT_THAT(TextAt(About("Nested", report).source), HasSubstr("VALUE self;"));
  EXPECT_THAT(TextAt(About("Plain", report).source), HasSubstr("VALUE plain;"));
  EXPECT_THAT(TextAt(About("Plain", report).stack.frames.at(0).source), HasSubstr("plain = "));
  EXPECT_THAT(TextAt(About("Hidden", report).source), HasSubstr("shelf_open("));
  EXPECT_THAT(About("Grid", report).where, HasSubstr("grid[1][2].value"));
  EXPECT_THAT(About("Direct", report).fix, HasSubstr("rb_gc_mark(ptr->direct) in holder_mark"));
  EXPECT_GE(About("Row", report).count, 3);
}

TEST(Naming, AMissingGuardIsNamedFromTheSource) {
  const Report report = Verify(kBuilt + "/O2", {"--stress"},
                               {"-e", kLoadLocals + "9.times { Locals.copy(2 ** 999) }"});
  const Finding finding = About("String", report);
  EXPECT_EQ(finding.kind, "missing-guard");
  EXPECT_EQ(finding.name, "digits");
  EXPECT_THAT(finding.fix, HasSubstr("RB_GC_GUARD(digits)"));
}

TEST(Naming, ABaselineSurvivesARebuild) {
  const testing::ScratchDirectory scratch;
  const std::string baseline = scratch.Write("baseline.json", WriteJson(Verify(kBuilt + "/O0")));
  const testing::ProcessResult result =
      RunProcess({kCommand, "verify", "--baseline", baseline, "ruby", "--disable-gems", "-I",
                  kBuilt + "/O2", kFixtures + "/plant.rb"});
  EXPECT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(result.err, HasSubstr("no new findings"));
}

class Stripped : public ::testing::Test {
 protected:
  const testing::ScratchDirectory scratch_;
  const std::string folder_ = scratch_.path();
  const std::string original_ = kBuilt + "/O2/names.so";
  const std::string copy_ = folder_ + "/names.so";
};

TEST_F(Stripped, AGlobalThatOnlyInitReadsIsAWarning) {
  Objcopy({"--strip-all", kBuilt + "/O2/locals.so", folder_ + "/locals.so"});
  for (const std::string& folder : {kBuilt + "/O0", kBuilt + "/O2", folder_}) {
    const Report report = Verify(folder, {}, {"-e", kLoadLocals});
    EXPECT_EQ(About("Setup", report).rule, "unused-after-init") << folder;
    EXPECT_EQ(About("Setup", report).severity, Severity::kWarning) << folder;
    EXPECT_TRUE(Fails(About("Later", report))) << folder;
    EXPECT_TRUE(Fails(About("Tabled", report))) << folder;
    EXPECT_EQ(About("Exported", report).rule, "unused-after-init") << folder;
    EXPECT_TRUE(Fails(About("Handed", report))) << folder;
  }
}

TEST_F(Stripped, FollowsADebugLink) {
  Objcopy({"--only-keep-debug", original_, folder_ + "/names.debug"});
  Objcopy({"--strip-all", "--add-gnu-debuglink=" + folder_ + "/names.debug", original_, copy_});
  EXPECT_THAT(NamesIn(Verify(folder_)), ::testing::UnorderedElementsAreArray(kNames));
}

TEST_F(Stripped, FindsADebugFileByBuildId) {
  const std::string notes = RunProcess({"readelf", "-n", original_}).out;
  const std::string id = notes.substr(notes.find("Build ID: ") + 10, 40);
  const fs::path place = scratch_.path() / "debug/.build-id" / id.substr(0, 2);
  fs::create_directories(place);
  Objcopy({"--only-keep-debug", original_, place / (id.substr(2) + ".debug")});
  Objcopy({"--strip-all", original_, copy_});
  EXPECT_THAT(NamesIn(Verify(folder_, {"--debug-dir", folder_ + "/debug"})),
              ::testing::UnorderedElementsAreArray(kNames));
}

// Whether zstd can be read depends on the system's libelf.
TEST_F(Stripped, ReadsCompressedSectionsOrSaysWhyNot) {
  Objcopy({"--compress-debug-sections=zlib", original_, copy_});
  const Report zlib = Verify(folder_);
  EXPECT_EQ(About("Direct", zlib).name, "Holder.direct");
  EXPECT_THAT(zlib.notes, ::testing::IsEmpty());

  const auto expect_names_or_a_note = [&] {
    const Report report = Verify(folder_);
    if (About("Direct", report).name.empty()) {
      EXPECT_THAT(report.notes,
                  ::testing::ElementsAre(HasSubstr("names.so is compressed with zstd")));
    } else {
      EXPECT_THAT(report.notes, ::testing::IsEmpty());
    }
  };
  Objcopy({"--compress-debug-sections=zstd", original_, copy_});
  expect_names_or_a_note();
  Objcopy({"--only-keep-debug", copy_, folder_ + "/names.debug"});
  Objcopy({"--strip-all", "--add-gnu-debuglink=" + folder_ + "/names.debug", original_, copy_});
  expect_names_or_a_note();
}

TEST_F(Stripped, ASymbolTableNamesTheGlobals) {
  Objcopy({"--strip-debug", original_, copy_});
  const Report report = Verify(folder_);
  EXPECT_EQ(About("Plain", report).name, "plain");
  EXPECT_EQ(About("FunctionStatic", report).name, "cache");
  EXPECT_EQ(About("PerThread", report).name, "per_thread");
  EXPECT_EQ(About("Registered", report).name, "registry");
  EXPECT_EQ(About("ClassStatic", report).name, "zoo::Cage::latest");
  EXPECT_THAT(About("Member", report).where, HasSubstr("offset 16 of the global `state`"));
}

TEST_F(Stripped, TheMachineCodeStillSaysWhereToLook) {
  Objcopy({"--strip-all", original_, copy_});
  const Report report = Verify(folder_);
  const Names names = NamesIn(report);
  for (const auto& [label, name] : kNames) EXPECT_GE(names.count(label), 1) << label;
  EXPECT_EQ(names.count("Row"), 1);
  EXPECT_EQ(About("Direct", report).offset, 8);
  EXPECT_EQ(About("Plain", report).name, "");
  EXPECT_EQ(About("ClassStatic", report).function, "<called from method plant>");
  EXPECT_THAT(About("LookedUp", report).where, HasSubstr("rb_const_get(\"LookedUp\")"));
  EXPECT_THAT(About("LookedUp", report).where, HasSubstr("in plant_globals"));
  EXPECT_THAT(About("Hidden", report).where,
              HasSubstr("offset 16 in a block of 24 bytes from shelf_open"));
  EXPECT_THAT(report.notes, ::testing::Contains(HasSubstr("no debug information for names.so")));
}

}  // namespace
}  // namespace ghostheap::report

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/tools/report/naming/verify.h"
#include "tools/report/symbols/demangle.h"

namespace ghostheap::report {
namespace {

constexpr char kKeep[] = "<shelf::store::Book as shelf::store::Keep>::keep";

TEST(Rust, DemanglesTheLegacyScheme) {
  EXPECT_EQ(RustName("_ZN5shelf5store13Book$LT$T$GT$4open17hacaea5db65f49d6dE.llvm.125417"),
            "shelf::store::Book::open");
  EXPECT_EQ(RustName("_ZN66_$LT$shelf..store..Book$LT$T$GT$$u20$as$u20$shelf..store..Keep$GT$4keep"
                     "28_$u7b$$u7b$closure$u7d$$u7d$17h1e3f1c06cf86edc0E"),
            std::string(kKeep) + "::{{closure}}");
  EXPECT_EQ(RustName("_ZN4core3ptr31_$LT$impl$u20$$BP$mut$u20$T$GT$4cast17hacaea5db65f49d6dE"),
            "core::ptr::<impl *mut T>::cast");
}

TEST(Rust, DemanglesSchemeV0) {
  EXPECT_EQ(RustName("_RNvXNtCsdRWzQSqlcuR_5shelf5storeINtB2_4BookhENtB2_4Keep4keepB4_"), kKeep);
  EXPECT_EQ(RustName("_RINvNtCsdRWzQSqlcuR_5shelf5store5applyFhEhEB4_.llvm.125417"),
            "shelf::store::apply");
  EXPECT_EQ(RustName("_RNvNtCsdRWzQSqlcuR_5shelf5storeu9gre_6ka8i"), "shelf::store::größe");
}

TEST(Rust, LeavesOtherSymbolsAlone) {
  for (const char* symbol : {"", "_Reset", "_ZN3zoo4Cage6latestE", "_RNvNtCsdRWzQSqlcuR_5she"}) {
    EXPECT_EQ(RustName(symbol), "") << symbol;
  }
}

TEST(Rust, FindingsHaveItsNamesAndKeepTheirFingerprints) {
  const std::vector<std::string> script = {kFixtures + "/plant.rb", "rust"};
  EXPECT_EQ(About("Kept", Verify(kBuilt + "/O0", {}, script)).function, kKeep);

  const testing::ScratchDirectory scratch;
  const std::string folder = scratch.path();
  testing::RunProcess({"objcopy", "--strip-debug", kBuilt + "/O0/rust.so", folder + "/rust.so"});
  const Report report = Verify(folder, {}, script);
  EXPECT_EQ(About("Latest", report).name, "shelf::store::LATEST");
  EXPECT_EQ(About("Kept", report).function, kKeep);
  // As ghostheap 0.1.0 gives them.
  EXPECT_EQ(About("Latest", report).fingerprint, "904b7af0ab7604e2");
  EXPECT_EQ(About("Kept", report).fingerprint, "558c0f0b12aedb63");
  const std::string rules = scratch.Write("rules", "function=Keep$GT$4keep17h*");
  EXPECT_THAT(Verify(folder, {"--suppressions", rules}, script).suppressed, ::testing::SizeIs(1));
}

TEST(Rust, TheTextShowsOneFrameOfItsLibrary) {
  Finding finding;
  finding.kind = "unmarked-reference";
  finding.stack.frames = {{"alloc::alloc::alloc", {"/rustc/9e/alloc.rs", 1}, "", 0},
                          {"alloc::boxed::Box::new", {"/rustc/9e/boxed.rs", 2}, "", 0},
                          {"shelf::go", {"src/lib.rs", 3}, "", 0}};
  Report report;
  report.findings = {finding};
  const testing::ScratchDirectory scratch;
  const std::string text =
      testing::RunProcess({kCommand, "report", scratch.Write("a.json", WriteJson(report))}).out;
  EXPECT_THAT(text, ::testing::ContainsRegex("stack +alloc::boxed::Box::new .*shelf::go"));
}

}  // namespace
}  // namespace ghostheap::report

// The worked example: its GoogleTest fixture, and its build against an installed ghostheap.

#include <gmock/gmock.h>

#include <string>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"

namespace ghostheap::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr char kGhostheap[] = GH_BUILD_DIR "/bin/ghostheap";
constexpr char kExampleSource[] = GH_SOURCE_DIR "/tests/extensions/example";
constexpr char kExampleTests[] = GH_BUILD_DIR "/tests/extensions/example/label_test";

void ExpectOnlyTheCarelessTestToFail(const std::string& command, const std::string& tests) {
  const ProcessResult result = RunProcess({command, "verify", "--", tests});
  EXPECT_EQ(result.status, 66);
  EXPECT_THAT(result.out, AllOf(HasSubstr("[  PASSED  ] 2 tests"),
                                HasSubstr("[  FAILED  ] LabelTest.CarelessLabelKeepsItsText")));
  EXPECT_THAT(result.err, AllOf(HasSubstr("stale-after-move"), HasSubstr("label.text")));
}

::testing::AssertionResult Succeeds(const std::vector<std::string>& command,
                                    const ProcessOptions& options = {}) {
  const ProcessResult result = RunProcess(command, options);
  return ::testing::AssertionResult(result.status == 0) << result.out << result.err;
}

TEST(Example, FailsTheTestThatMakesAGhost) {
  ExpectOnlyTheCarelessTestToFail(kGhostheap, kExampleTests);
}

TEST(Example, PassesWithoutThatTest) {
  EXPECT_TRUE(Succeeds({kGhostheap, "verify", "--", kExampleTests, "--gtest_filter=-*Careless*"}));
}

TEST(Example, DoesNotPassUnchecked) {
  const ProcessResult result = RunProcess({kExampleTests, "--gtest_filter=*ThroughACompaction"});
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.out, HasSubstr("nothing was checked"));
}

TEST(Example, BuildsAgainstAnInstalledTreeWithCMakeAndWithPkgConfig) {
  const ScratchDirectory scratch;
  const std::string prefix = scratch.path() / "prefix";
  const std::string build = scratch.path() / "build";
  ASSERT_TRUE(Succeeds({GH_CMAKE, "--install", GH_BUILD_DIR, "--prefix", prefix}));
  ASSERT_TRUE(Succeeds({GH_CMAKE, "-G", "Ninja", "-S", kExampleSource, "-B", build,
                        "-DCMAKE_PREFIX_PATH=" + prefix}));
  ASSERT_TRUE(Succeeds({GH_CMAKE, "--build", build}));
  ExpectOnlyTheCarelessTestToFail(prefix + "/bin/ghostheap", build + "/label_test");

  const char* compile =
      R"(cc -g -shared -fPIC -Wl,-z,defs "$0/label.c" -o "$1/label.so" $(pkg-config --cflags --libs ghostheap-ruby))";
  ASSERT_TRUE(Succeeds({"sh", "-c", compile, kExampleSource, build},
                       {.environment = {"PKG_CONFIG_PATH=" + prefix + "/lib/pkgconfig"}}));
  EXPECT_THAT(RunProcess({"ldd", build + "/label.so"}).out,
              AllOf(HasSubstr("libghostheap-ruby"), Not(HasSubstr("libruby"))));
  ExpectOnlyTheCarelessTestToFail(prefix + "/bin/ghostheap", build + "/label_test");
}

}  // namespace
}  // namespace ghostheap::testing

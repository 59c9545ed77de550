#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/process.h"
#include "tests/tools/heapmap/dumps.h"

namespace ghostheap::heapmap {
namespace {

constexpr char kDumpHarness[] = GH_BUILD_DIR "/tests/harness/heap_dump";

testing::ProcessResult DumpOnShim(const std::string& output,
                                  const testing::ProcessOptions& options = {}) {
  return testing::RunProcess({kCommand, "run", "--", kDumpHarness, output}, options);
}

void ExpectHolderPinsItsStrings(const std::string& dump) {
  const auto picture = PictureOf(dump);
  ASSERT_TRUE(picture.ok()) << picture.status();
  // Stale words on the stack may claim a few.
  EXPECT_NEAR(static_cast<double>(CostOf(*picture, "holder").objects), 1000, 20);
  EXPECT_THAT(picture->names.labels.values(),
              ::testing::IsSupersetOf({"String (STRING)", "Object (DATA holder)"}));
}

TEST(DumpAll, TellsTheSameOnCRubyAndOnTheShim) {
  ExpectHolderPinsItsStrings(testing::RunProcess({kDumpHarness, "string"}).out);
  ExpectHolderPinsItsStrings(DumpOnShim("string").out);
}

TEST(DumpAll, WritesToStandardOutput) { ExpectHolderPinsItsStrings(DumpOnShim("stdout").out); }

TEST(DumpAll, WritesAPrivateTemporaryFile) {
  const testing::ScratchDirectory folder;
  const std::string path =
      DumpOnShim("file", {.environment = {"TMPDIR=" + folder.path().string()}}).out;
  ExpectHolderPinsItsStrings(testing::ReadFile(path));
  using std::filesystem::perms;
  EXPECT_EQ(std::filesystem::status(path).permissions(), perms::owner_read | perms::owner_write);
}

TEST(DumpAll, RefusesAnUnknownOutput) {
  EXPECT_THAT(DumpOnShim("printer").err, ::testing::HasSubstr("wrong output option: :printer"));
}

}  // namespace
}  // namespace ghostheap::heapmap

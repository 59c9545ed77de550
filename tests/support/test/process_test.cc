#include "tests/support/process.h"

#include <gtest/gtest.h>

#include <csignal>

namespace ghostheap::testing {
namespace {

TEST(RunProcess, PassesInputAndEnvironmentAndSeparatesStreams) {
  const ProcessResult result = RunProcess({"sh", "-c", "cat; echo $WORD >&2; exit 3"},
                                          {.environment = {"WORD=hello"}, .input = "given"});
  EXPECT_EQ(result.status, 3);
  EXPECT_EQ(result.out, "given");
  EXPECT_EQ(result.err, "hello\n");
}

TEST(RunProcess, ReportsASignalAsAShellDoes) {
  EXPECT_EQ(RunProcess({"sh", "-c", "kill -TERM $$"}).status, 128 + SIGTERM);
}

}  // namespace
}  // namespace ghostheap::testing

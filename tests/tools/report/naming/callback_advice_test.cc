#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/tools/report/naming/verify.h"

// tests/docs/examples/unsafe-callback.yml has the other causes, and tries each fix.

namespace ghostheap::report {
namespace {

using ::testing::HasSubstr;

Finding FaultOf(const char* level, const std::string& method) {
  return Verify(kBuilt + level, {}, {"-rfrees", "-e", "$kept = " + method}).findings.at(0);
}

TEST(CallbackAdvice, TellsABufferThatIsFreedTwiceFromOtherFailures) {
  for (const char* level : {"/O0", "/O2"}) {
    const Finding shared = FaultOf(level, "shared");
    EXPECT_THAT(shared.message, HasSubstr("two objects free one buffer")) << level;
    EXPECT_THAT(shared.fix, HasSubstr("initialize_copy")) << level;
    EXPECT_THAT(FaultOf(level, "aborting").fix, HasSubstr("accept every state")) << level;
    EXPECT_THAT(FaultOf(level, "empty").fix, HasSubstr("for NULL in dfree")) << level;
  }
}

}  // namespace
}  // namespace ghostheap::report

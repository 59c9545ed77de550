#include "tests/runtime/model/model.h"

#include <gtest/gtest.h>

namespace ghostheap::model {
namespace {

class ModelTest : public ::testing::TestWithParam<unsigned> {};

TEST_P(ModelTest, HeapMatchesTheModelAfterEveryOperation) {
  const RunResult result = model::Run({Mode::FromBits(GetParam()), 1000 + GetParam(), 1000});
  EXPECT_EQ(result.failure, "") << "at operation " << result.operations;
  EXPECT_GT(result.collections, 20U);
  // With threads, the order of operations and so their mix differs from run to run.
  EXPECT_TRUE(result.moved_objects > 0 || Mode::FromBits(GetParam()).threads);
}

INSTANTIATE_TEST_SUITE_P(AllModes, ModelTest, ::testing::Range(0U, Mode::kCount),
                         [](const auto& mode) { return Mode::FromBits(mode.param).Name(); });

}  // namespace
}  // namespace ghostheap::model

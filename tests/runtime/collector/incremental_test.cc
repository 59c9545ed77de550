#include <algorithm>

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

// roots_[0] is a long list whose last pair, noted_[0], holds noted_[1] and is marked late.
class IncrementalTest : public HeapTest {
 protected:
  static constexpr size_t kLength = 1000;

  void SetUp() override {
    HeapTest::SetUp();
    gh_config_set("pause_budget_us", 0);
    WithoutTrace([&] {
      noted_[1] = NewPair(42);
      noted_[0] = roots_[0] = NewPair(0, noted_[1]);
    });
    BuildList(roots_[0], kLength);
  }

  // Blackens roots_[1], and runs `store` on the white object, whose only other reference goes.
  template <typename Store>
  void HideWhiteObject(Store store) {
    gh_gc_start(GH_GC_FULL_MARK);
    gh_gc_step();
    WithoutTrace([&] {
      ASSERT_TRUE(Inspect(roots_[1]).marked);
      ASSERT_FALSE(Inspect(noted_[1]).marked);
      store(std::exchange(PairAt(noted_[0]).first, GH_NULL));
    });
  }

  static size_t StepsToFinish() {
    size_t steps = 1;
    while (gh_gc_step()) ++steps;
    return steps;
  }
};

TEST_F(IncrementalTest, CycleGoesThroughItsStatesInSteps) {
  gh_gc_start(GH_GC_FULL_MARK);
  std::vector<std::string> states;
  do {
    states.emplace_back(LatestInfo().state);
  } while (gh_gc_step());
  EXPECT_GT(std::count(states.begin(), states.end(), "marking"), 20);
  EXPECT_EQ(states.back(), "sweeping");
  EXPECT_STREQ(LatestInfo().state, "none");
}

TEST_F(IncrementalTest, LargerBudgetTakesFewerSteps) {
  gh_config_set("pause_budget_us", 60'000'000);
  gh_gc_start(GH_GC_FULL_MARK);
  EXPECT_LE(StepsToFinish(), 2U);
}

TEST_F(IncrementalTest, StoreIntoAMarkedArraySurvives) {
  WithoutTrace([&] { roots_[1] = NewArray(1); });
  HideWhiteObject(
      [&](gh_value white) { gh_obj_write(roots_[1], ArrayAt(roots_[1]).items, white); });
  StepsToFinish();
  EXPECT_TRUE(gh_inspect_is_object(noted_[1]));
}

TEST_F(IncrementalTest, StoreIntoAMarkedUnprotectedObjectSurvives) {
  WithoutTrace([&] { roots_[1] = NewBox(BoxType(MarkBoxPinning), GH_NULL); });
  HideWhiteObject([&](gh_value white) { BoxOf(roots_[1]).content = white; });
  StepsToFinish();
  EXPECT_TRUE(gh_inspect_is_object(noted_[1]));
}

TEST_F(IncrementalTest, StoreIntoARootSurvives) {
  WithoutTrace([&] { roots_[1] = NewPair(1); });
  HideWhiteObject([&](gh_value white) { roots_[2] = white; });
  StepsToFinish();
  EXPECT_TRUE(gh_inspect_is_object(noted_[1]));
}

TEST_F(IncrementalTest, VerifierNamesAStoreWithoutABarrier) {
  WithoutTrace([&] { roots_[1] = NewPair(1); });
  HideWhiteObject([&](gh_value white) { PairAt(roots_[1]).first = white; });
  const gh_problem_function repair = [](gh_value parent, gh_value child, const char*, void*) {
    gh_gc_writebarrier(parent, child);
  };
  EXPECT_EQ(gh_gc_verify_internal_consistency(repair, nullptr), GH_INCONSISTENT);
  StepsToFinish();
  EXPECT_TRUE(gh_inspect_is_object(noted_[1]));
}

TEST_F(IncrementalTest, HugeArrayIsMarkedInSlices) {
  constexpr size_t kItems = 100'000;
  WithoutTrace([&] {
    roots_[0] = NewArray(kItems);
    gh_obj_write(roots_[0], &ArrayAt(roots_[0]).items[kItems - 1], noted_[1]);
  });
  gh_gc_start(GH_GC_FULL_MARK);
  for (int step = 0; step < 100; ++step) gh_gc_step();
  WithoutTrace([&] {
    EXPECT_FALSE(Inspect(noted_[1]).marked);
    // The item goes from the last slice to one that is marked already.
    std::reverse(ArrayAt(roots_[0]).items, ArrayAt(roots_[0]).items + kItems);
    gh_gc_writebarrier_remember(roots_[0]);
  });
  StepsToFinish();
  EXPECT_TRUE(gh_inspect_is_object(noted_[1]));
}

TEST_F(IncrementalTest, AllocationFinishesTheCycle) {
  gh_config_set("pause_budget_us", 100);
  gh_gc_start(GH_GC_FULL_MARK);
  Record(GH_EVENT_END_SWEEP);
  MakeGarbage(10 * kPairsPerPage);
  EXPECT_EQ(events_.size(), 1U);
}

TEST_F(IncrementalTest, ReferenceThatStartsToPinDuringTheMarkingPins) {
  static bool pins;
  pins = false;
  const gh_function mark = [](void* box) { pins ? MarkBoxPinning(box) : MarkBoxMovable(box); };
  gh_config_set("auto_compact", 1);
  MakeGarbage(10);
  WithoutTrace([&] {
    noted_[2] = NewPair(5);
    roots_[1] = NewBox(BoxType(mark, nullptr, GH_DEFAULT_FREE, GH_TYPED_WB_PROTECTED), noted_[2]);
  });
  gh_gc_start(GH_GC_FULL_MARK);
  gh_gc_step();
  pins = true;
  StepsToFinish();
  EXPECT_GT(Stat("total_moved_objects"), 0U);
  EXPECT_TRUE(Inspect(noted_[2]).pinned);
}

}  // namespace
}  // namespace ghostheap::testing

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

class GenerationsTest : public HeapTest {
 protected:
  static void MakeAllOld() {
    for (int i = 0; i < 3; ++i) MinorCollection();
  }
};

TEST_F(GenerationsTest, ObjectsAgeFromZeroToThree) {
  roots_[0] = NewPair(1);
  for (const uint32_t age : {0U, 1U, 2U, 3U, 3U}) {
    EXPECT_EQ(Inspect(roots_[0]).age, age);
    EXPECT_EQ(Stat("old_objects"), age / 3);
    MinorCollection();
  }
  EXPECT_EQ(Stat("minor_gc_count"), 5U);
  EXPECT_EQ(LatestInfo().major_by, nullptr);
}

TEST_F(GenerationsTest, OnlyAMajorCollectionFreesOldObjects) {
  BuildList(roots_[0], 10);
  MakeAllOld();
  roots_[0] = GH_NULL;
  MinorCollection();
  EXPECT_EQ(Stat("heap_live_slots"), 10U);
  gh_gc();
  EXPECT_EQ(Stat("heap_live_slots"), 0U);
  EXPECT_STREQ(LatestInfo().major_by, "force");
}

TEST_F(GenerationsTest, OldParentIsRememberedUntilItsChildIsOld) {
  roots_[0] = NewPair(1);
  MakeAllOld();
  WithoutTrace([&] { gh_obj_write(roots_[0], &PairAt(roots_[0]).first, NewPair(0)); });
  for (int i = 0; i < 3; ++i) {
    EXPECT_TRUE(Inspect(roots_[0]).remembered);
    MinorCollection();
  }
  EXPECT_FALSE(Inspect(roots_[0]).remembered);
  EXPECT_EQ(Stat("old_objects"), 2U);
}

TEST_F(GenerationsTest, UnprotectedObjectsNeedNoBarrier) {
  roots_[0] = NewBox(BoxType(MarkBoxPinning), GH_NULL);
  roots_[1] = NewPair(1);
  MakeAllOld();
  gh_gc_writebarrier_unprotect(roots_[1]);
  EXPECT_EQ(Stat("remembered_wb_unprotected_objects"), 2U);
  WithoutTrace([&] {
    BoxOf(roots_[0]).content = NewPair(2);
    PairAt(roots_[1]).first = NewPair(3);
  });
  MinorCollection();
  EXPECT_EQ(Stat("heap_live_slots"), 4U);
}

TEST_F(GenerationsTest, ChildOfAHugeOldArrayIsTenuredInsteadOfTheArrayRescanned) {
  roots_[0] = NewArray(100'000);
  MakeAllOld();
  WithoutTrace(
      [&] { gh_obj_write(roots_[0], &ArrayAt(roots_[0]).items[5], NewPair(1, NewPair(0))); });
  EXPECT_FALSE(Inspect(roots_[0]).remembered);
  EXPECT_EQ(gh_gc_verify_internal_consistency(nullptr, nullptr), GH_OK);
  MinorCollection();
  EXPECT_EQ(Stat("heap_live_slots"), 3U);
  EXPECT_EQ(Inspect(ArrayAt(roots_[0]).items[5]).age, 3U);
}

TEST_F(GenerationsTest, AllocationAloneCausesBothKindsOfCollectionAndBoundsTheHeap) {
  for (int round = 0; round < 8; ++round) {
    roots_[0] = GH_NULL;
    BuildList(roots_[0], 1'000'000);
  }
  EXPECT_TRUE(ListIsIntact(roots_[0], 1'000'000));
  EXPECT_GT(Stat("minor_gc_count"), 0U);
  EXPECT_GT(Stat("major_gc_count"), 0U);
  EXPECT_STREQ(LatestInfo().gc_by, "newobj");
  EXPECT_LT(Stat("resident_page_bytes"), 3U * 40'000'000);
}

TEST_F(GenerationsTest, WithoutGenerationsEveryCollectionIsMajor) {
  gh_config_set("generational", 0);
  MinorCollection();
  MakeGarbage(100'000);
  EXPECT_EQ(Stat("minor_gc_count"), 0U);
  EXPECT_GT(Stat("major_gc_count"), 1U);
}

}  // namespace
}  // namespace ghostheap::testing

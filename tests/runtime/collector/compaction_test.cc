#include <sys/mman.h>

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

gh_compact_info CompactInfo(uint32_t category) {
  auto info = Sized<gh_compact_info>();
  EXPECT_EQ(gh_gc_latest_compact_info(category, &info), GH_OK);
  return info;
}

size_t ResidentHeapBytes() {
  const size_t bytes = Stat("heap_sorted_length") * Stat("page_bytes");
  std::vector<unsigned char> pages(bytes / 4096);
  EXPECT_EQ(mincore(reinterpret_cast<void*>(Stat("heap_address")), bytes, pages.data()), 0);
  return 4096 * static_cast<size_t>(std::count(pages.begin(), pages.end(), 1));
}

using CompactionTest = HeapTest;

// A B _ _ C D, where A refers to C and B to D, becomes A B D C.
TEST_F(CompactionTest, SixSlotHeap) {
  WithoutTrace([&] {
    for (size_t slot = 0; slot < 6; ++slot)
      noted_[slot] = NewPair(static_cast<uint8_t>("AB__CD"[slot]));
    PairAt(roots_[0] = noted_[0]).first = noted_[4];
    PairAt(roots_[1] = noted_[1]).first = noted_[5];
  });
  gh_gc_compact();

  std::string slots;
  for (size_t slot = 0; slot < 6; ++slot) {
    slots +=
        gh_inspect_is_object(noted_[slot]) ? static_cast<char>(PairAt(noted_[slot]).number) : '_';
  }
  EXPECT_EQ(slots, "ABDC__");
  EXPECT_EQ(PairAt(roots_[0]).first, noted_[3]);
  EXPECT_EQ(PairAt(roots_[1]).first, noted_[2]);
  EXPECT_EQ(Stat("count"), 1U);
  EXPECT_EQ(CompactInfo(kPairCategory).moved, 2U);
}

TEST_F(CompactionTest, EmptiedPagesGoBackToTheOs) {
  gh_gc_disable();
  BuildList(roots_[0], 20 * kPairsPerPage, 9);
  EXPECT_GE(ResidentHeapBytes(), 199 * Stat("page_bytes"));
  gh_gc_compact();
  EXPECT_EQ(Stat("heap_allocated_pages"), 20U);
  EXPECT_EQ(ResidentHeapBytes(), 20 * Stat("page_bytes"));
  EXPECT_TRUE(ListIsIntact(roots_[0], 20 * kPairsPerPage));
}

TEST_F(CompactionTest, PinningMarkKeepsItsTargetInPlace) {
  WithoutTrace([&] {
    roots_[0] = NewBox(BoxType(MarkBoxPinning), noted_[0] = NewPair(1));
    roots_[1] = NewBox(BoxType(MarkBoxMovable, UpdateBox), noted_[1] = NewPair(2));
  });
  EXPECT_EQ(MoveEverything(), GH_OK);
  EXPECT_EQ(BoxOf(roots_[0]).content, noted_[0]);
  EXPECT_NE(BoxOf(roots_[1]).content, noted_[1]);
  EXPECT_EQ(PairAt(BoxOf(roots_[1]).content).number, 2U);
}

TEST_F(CompactionTest, ObjectsOfAPinnedLayoutStay) {
  gh_layout layout = PairLayout();
  layout.flags = GH_LAYOUT_PINNED;
  WithoutTrace(
      [&] { noted_[0] = roots_[0] = gh_alloc(gh_layout_register(&layout), 0, sizeof(Pair)); });
  MoveEverything();
  EXPECT_EQ(roots_[0], noted_[0]);
}

TEST_F(CompactionTest, IdsSurviveMovesAndAreNotReused) {
  uint64_t id = 0;
  WithoutTrace([&] { id = gh_object_id(noted_[0] = roots_[0] = NewPair(1)); });
  MoveEverything();
  WithoutTrace([&] {
    EXPECT_NE(roots_[0], noted_[0]);
    EXPECT_EQ(gh_object_id(roots_[0]), id);
    EXPECT_EQ(gh_object_from_id(id), roots_[0]);
  });
  roots_[0] = GH_NULL;
  gh_gc_start(GH_GC_FULL_MARK | GH_GC_IMMEDIATE_MARK);
  EXPECT_EQ(gh_object_from_id(id), GH_NULL);
  EXPECT_GT(gh_object_id(NewPair(2)), id);
}

TEST_F(CompactionTest, ObjectsMoveToThePoolThatTheyWant) {
  gh_layout layout = PairLayout();
  layout.wanted_size = [](gh_value object) -> size_t { return PairAt(object).number; };
  WithoutTrace([&] {
    const gh_layout_id id = gh_layout_register(&layout);
    PairAt(roots_[0] = gh_alloc(id, 0, 40)).number = 300;
    PairAt(roots_[1] = gh_alloc(id, 0, 640)).number = 41;
  });
  gh_gc_compact();
  EXPECT_EQ(gh_object_slot_size(roots_[0]), 320U);
  EXPECT_EQ(gh_object_slot_size(roots_[1]), 80U);
  EXPECT_EQ(CompactInfo(kPairCategory).moved_up, 1U);
  EXPECT_EQ(CompactInfo(kPairCategory).moved_down, 1U);
}

TEST_F(CompactionTest, AutomaticCompactionEndsTheCompactCountLoop) {
  gh_config_set("auto_compact", 1);
  size_t length = 0;
  for (; Stat("compact_count") == 0; length += 500) {
    ASSERT_LT(length, 10'000'000U);
    WithoutTrace([&] {
      for (size_t i = 0; i < 500; ++i) {
        roots_[0] = NewPair(length + i, roots_[0]);
        NewPair(0);
      }
    });
  }
  EXPECT_EQ(Stat("major_gc_count"), 1U);
  EXPECT_GT(CompactInfo(kPairCategory).moved, 0U);
  EXPECT_GE(CompactInfo(kPairCategory).considered, CompactInfo(kPairCategory).moved);
  EXPECT_TRUE(ListIsIntact(roots_[0], length));
}

TEST_F(CompactionTest, NothingMovesUnlessAsked) {
  BuildList(roots_[0], 1000, 1);
  gh_gc();
  EXPECT_EQ(Stat("compact_count"), 0U);
  EXPECT_EQ(Stat("total_moved_objects"), 0U);
}

TEST_F(CompactionTest, VerifyingOptionsMoveEveryObjectOfAFullHeap) {
  BuildList(roots_[0], 2 * kPairsPerPage);
  uint64_t moved = 0;
  for (const int options :
       {0, +GH_VERIFY_EXPAND_HEAP, GH_VERIFY_DOUBLE_HEAP | GH_VERIFY_TOWARD_EMPTY}) {
    EXPECT_EQ(gh_gc_verify_compaction_references(static_cast<uint32_t>(options), nullptr, nullptr),
              GH_OK);
    moved += options == 0 ? 0 : 2 * kPairsPerPage;
    EXPECT_EQ(Stat("total_moved_objects"), moved);
  }
}

TEST_F(CompactionTest, VerifierReportsAStaleReferenceAndRepairsTheHeap) {
  WithoutTrace([&] { roots_[0] = NewBox(BoxType(MarkBoxMovable), noted_[0] = NewPair(7)); });
  const gh_problem_function note = [](gh_value parent, gh_value child, const char*, void* noted) {
    static_cast<gh_value*>(noted)[1] = parent;
    static_cast<gh_value*>(noted)[2] = child;
  };
  EXPECT_EQ(gh_gc_verify_compaction_references(GH_VERIFY_EXPAND_HEAP, note, noted_.data()),
            GH_INCONSISTENT);
  EXPECT_EQ(noted_[1], roots_[0]);
  EXPECT_EQ(noted_[2], noted_[0]);
  EXPECT_EQ(std::string(gh_last_error()).rfind("Box at 0x", 0), 0U);
  EXPECT_EQ(PairAt(BoxOf(roots_[0]).content).number, 7U);
}

}  // namespace
}  // namespace ghostheap::testing

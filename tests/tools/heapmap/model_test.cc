#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "tests/tools/heapmap/dumps.h"
#include "tools/heapmap/model/compaction.h"

namespace ghostheap::heapmap {
namespace {

constexpr uint32_t kPinners = 4;

Heap RandomHeap(std::mt19937& random) {
  Heap heap;
  heap.page_size = 4096;
  for (uint64_t count = 1 + random() % 30; count > 0; --count) {
    const uint32_t slot_size = 320U << random() % 2;
    Page page = {count * heap.page_size, slot_size, std::vector<Slot>(heap.page_size / slot_size)};
    for (Slot& slot : page.slots) {
      if (random() % 3 != 0) continue;
      slot.label = static_cast<uint32_t>(1 + random() % 5);
      if (random() % 4 == 0) slot.pinner = static_cast<uint32_t>(1 + random() % kPinners);
    }
    heap.pages.emplace(page.first_slot, page);
  }
  return heap;
}

std::map<std::pair<uint32_t, Slot>, int> ObjectsByPool(const Heap& heap) {
  std::map<std::pair<uint32_t, Slot>, int> objects;
  for (const auto& [address, page] : heap.pages) {
    for (const Slot slot : page.slots) {
      if (!slot.free()) ++objects[{page.slot_size, slot}];
    }
  }
  return objects;
}

Heap Unpinned(Heap heap, uint32_t pinner) {
  for (auto& [address, page] : heap.pages) {
    for (Slot& slot : page.slots) {
      if (slot.pinner == pinner) slot.pinner = kNotPinned;
    }
  }
  return heap;
}

TEST(Prediction, KeepsEveryObjectAndLeavesPinnedOnesInPlace) {
  std::mt19937 random(1);
  for (int round = 0; round < 100; ++round) {
    const Heap before = RandomHeap(random);
    const Heap after = PredictCompaction(before);
    ASSERT_EQ(ObjectsByPool(after), ObjectsByPool(before));
    for (const auto& [address, page] : before.pages) {
      for (size_t i = 0; i < page.slots.size(); ++i) {
        if (!page.slots[i].pinned()) continue;
        ASSERT_EQ(after.pages.at(address).slots[i], page.slots[i]);
      }
    }
  }
}

TEST(Ranking, PagesFreedAreWhatUnpinningSaves) {
  std::mt19937 random(2);
  size_t total = 0;
  for (int round = 0; round < 100; ++round) {
    const Heap heap = RandomHeap(random);
    const size_t pages = PredictCompaction(heap).pages.size();
    for (const PinnerCost& cost : RankPinners(heap)) {
      ASSERT_EQ(cost.pages_freed,
                pages - PredictCompaction(Unpinned(heap, cost.pinner)).pages.size());
      total += cost.pages_freed;
    }
  }
  EXPECT_GT(total, 0);
}

// "tree" pins all that it refers to. "proc" refers to a pinned object only by chance.
constexpr char kSharedPins[] = R"(
{"type":"ROOT", "root":"vm", "references":["0x10080"]}
{"address":"0x10008", "type":"DATA", "struct":"proc", "references":["0x10058", "0x100a8"]}
{"address":"0x10030", "type":"DATA", "struct":"tree", "references":["0x10058", "0x10080"]}
{"address":"0x10058", "type":"STRING", "flags":{"pinned":true}}
{"address":"0x10080", "type":"STRING", "flags":{"pinned":true}}
{"address":"0x100a8", "type":"STRING"}
{"address":"0x100d0", "type":"DATA", "class":"0x100f8", "references":["0x10120"]}
{"address":"0x100f8", "type":"CLASS", "name":"Untyped"}
{"address":"0x10120", "type":"STRING", "flags":{"pinned":true}}
{"address":"0x10148", "type":"STRING", "flags":{"pinned":true}}
)";

TEST(Attribution, PrefersRootsAndThenTypesThatPinAllTheyHold) {
  const auto picture = PictureOf(kSharedPins);
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_EQ(CostOf(*picture, "vm").objects, 1);
  EXPECT_EQ(CostOf(*picture, "tree").objects, 1);
  EXPECT_EQ(CostOf(*picture, "proc").objects, 0);
  EXPECT_EQ(CostOf(*picture, "Untyped").objects, 1);
  EXPECT_EQ(CostOf(*picture, "not told by the dump").objects, 1);
}

TEST(Attribution, SaysWhenItEstimatesPins) {
  const auto picture = PictureOf(R"(
{"address":"0x10008", "type":"DATA", "struct":"tree", "references":["0x10030"]}
{"address":"0x10030", "type":"ARRAY", "references":["0x10058"]}
{"address":"0x10058", "type":"STRING"}
)");
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_EQ(picture->panels[0].census.pinned, 1);
  EXPECT_EQ(CostOf(*picture, "tree").objects, 1);
  EXPECT_THAT(picture->caveat, ::testing::HasSubstr("estimated"));
}

}  // namespace
}  // namespace ghostheap::heapmap

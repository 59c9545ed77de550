// Settings, statistics, events and the heap limit.

#include <csetjmp>

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

using ControlTest = HeapTest;

TEST_F(ControlTest, DisablingStopsOnlyAutomaticCollections) {
  EXPECT_FALSE(gh_gc_disable());
  EXPECT_TRUE(gh_gc_disable());
  MakeGarbage(100'000);
  EXPECT_EQ(gh_gc_count(), 0U);
  gh_gc();
  EXPECT_EQ(gh_gc_count(), 1U);
  EXPECT_TRUE(gh_gc_enable());
  EXPECT_FALSE(gh_gc_enable());
}

TEST_F(ControlTest, StressCollectsAtEveryAllocationAsItsFlagsSay) {
  NewPair(0);
  gh_config_set("stress", GH_STRESS_ON);
  MakeGarbage(3);
  EXPECT_EQ(Stat("major_gc_count"), 3U);
  EXPECT_STREQ(LatestInfo().gc_by, "stress");

  gh_config_set("stress", GH_STRESS_ON | GH_STRESS_NO_MAJOR | GH_STRESS_NO_IMMEDIATE_SWEEP |
                              GH_STRESS_FULL_MARK_AFTER_MALLOC);
  MakeGarbage(2);
  gh_free(gh_malloc(1));
  EXPECT_EQ(Stat("minor_gc_count"), 2U);
  EXPECT_EQ(Stat("major_gc_count"), 4U);
  EXPECT_FALSE(LatestInfo().immediate_sweep);

  gh_config_set("stress", GH_STRESS_ON | GH_STRESS_MOVE_ALL);
  BuildList(roots_[0], 10);
  EXPECT_EQ(Stat("compact_count"), 10U);
  EXPECT_TRUE(ListIsIntact(roots_[0], 10));
}

TEST_F(ControlTest, StatisticsAgreeWithEachOther) {
  BuildList(roots_[0], 50'000, 2);
  roots_[1] = gh_alloc(gh_object_layout(roots_[0]), 0, 100);
  gh_gc();
  EXPECT_EQ(Stat("total_allocated_objects"), 150'001U);
  EXPECT_EQ(Stat("heap_live_slots") + Stat("heap_free_slots"), Stat("heap_available_slots"));
  EXPECT_EQ(Stat("total_allocated_pages") - Stat("total_freed_pages"),
            Stat("heap_allocated_pages"));
  EXPECT_EQ(Stat("minor_gc_count") + Stat("major_gc_count"), Stat("count"));
  for (const char* key : {"heap_eden_pages", "heap_tomb_pages"}) {
    uint64_t sum = 0;
    for (size_t pool = 0; pool < GH_POOL_COUNT; ++pool) {
      uint64_t value = 0;
      EXPECT_EQ(gh_gc_stat_heap(pool, key, &value), GH_OK);
      sum += value;
    }
    EXPECT_EQ(sum, Stat(key));
  }
}

TEST_F(ControlTest, EveryListedKeyCanBeReadAndOthersAreRefused) {
  uint64_t value = 0;
  size_t count = 0;
  for (; gh_gc_stat_key(count) != nullptr; ++count)
    EXPECT_EQ(gh_gc_stat(gh_gc_stat_key(count), &value), GH_OK);
  EXPECT_EQ(count, 29U);
  for (count = 0; gh_gc_stat_heap_key(count) != nullptr; ++count) {
    EXPECT_EQ(gh_gc_stat_heap(4, gh_gc_stat_heap_key(count), &value), GH_OK);
  }
  EXPECT_EQ(count, 10U);
  EXPECT_EQ(gh_gc_stat("nonsense", &value), GH_INVALID_ARGUMENT);
  EXPECT_STREQ(gh_last_error(), "unknown key: nonsense");
  EXPECT_EQ(gh_gc_stat_heap(GH_POOL_COUNT, "slot_size", &value), GH_INVALID_ARGUMENT);
}

TEST_F(ControlTest, TimeIsMeasuredOnlyWhileAskedFor) {
  gh_gc();
  const uint64_t total = Stat("total_time_ns");
  EXPECT_GT(total, 0U);
  gh_config_set("measure_total_time", 0);
  gh_gc();
  EXPECT_EQ(Stat("total_time_ns"), total);
}

TEST_F(ControlTest, EventsComeInOrder) {
  Record(GH_EVENT_ENTER | GH_EVENT_EXIT | GH_EVENT_START | GH_EVENT_END_MARK | GH_EVENT_END_SWEEP |
         GH_EVENT_WILL_COLLECT | GH_EVENT_ALLOCATE | GH_EVENT_FREE);
  MakeGarbage(1);
  gh_gc();
  std::vector<uint32_t> kinds;
  for (const gh_event& event : events_) kinds.push_back(event.kind);
  EXPECT_EQ(kinds, (std::vector<uint32_t>{GH_EVENT_ALLOCATE, GH_EVENT_WILL_COLLECT, GH_EVENT_ENTER,
                                          GH_EVENT_START, GH_EVENT_END_MARK, GH_EVENT_FREE,
                                          GH_EVENT_END_SWEEP, GH_EVENT_EXIT}));
}

TEST_F(ControlTest, ListenerHearsBarriersThatTheCollectorDoesNotNeed) {
  Record(GH_EVENT_BARRIER);
  const gh_value parent = NewPair(0);
  gh_obj_write(parent, &PairAt(parent).first, NewPair(1));
  ASSERT_EQ(events_.size(), 1U);
  EXPECT_EQ(events_[0].object, parent);
  EXPECT_EQ(events_[0].other, PairAt(parent).first);
}

TEST_F(ControlTest, BadSettingsAreNamedAndRefused) {
  EXPECT_EQ(gh_config_set("generational", 2), GH_INVALID_ARGUMENT);
  EXPECT_STREQ(gh_last_error(), "generational must be 0 or 1, not 2");
  EXPECT_EQ(gh_config_set("generations", 1), GH_INVALID_ARGUMENT);
  EXPECT_EQ(gh_config_set("reserve_bytes", 1 << 30), GH_WRONG_STATE);
  gh_shutdown();
  for (const char* text :
       {"-1", "12x", "1 ", "1.5M", "99999999999999999999", "17179869184G", "5"}) {
    setenv("GHOSTHEAP_HEAP_LIMIT", text, 1);
    EXPECT_EQ(gh_init(nullptr), GH_INVALID_ARGUMENT) << text;
    EXPECT_EQ(std::string(gh_last_error()).rfind("GHOSTHEAP_HEAP_LIMIT must be", 0), 0U);
  }
  setenv("GHOSTHEAP_HEAP_LIMIT", "64M", 1);
  Start(nullptr);
  unsetenv("GHOSTHEAP_HEAP_LIMIT");
  uint64_t limit = 0;
  gh_config_get("heap_limit", &limit);
  EXPECT_EQ(limit, 64U << 20);
}

TEST_F(ControlTest, HeapLimitIsARecoverableError) {
  gh_config_set("heap_limit", 1 << 20);
  MakeGarbage(1'000'000);
  const size_t length = BuildList(roots_[0], SIZE_MAX);
  EXPECT_EQ(length, 16 * kPairsPerPage);
  EXPECT_EQ(Stat("heap_allocated_pages"), 16U);
  EXPECT_TRUE(ListIsIntact(roots_[0], length));
  gh_gc_compact();
  roots_[0] = GH_NULL;
  EXPECT_EQ(BuildList(roots_[0], 1000), 1000U);
}

TEST_F(ControlTest, OutOfMemoryHookMayLeaveByLongjmp) {
  static std::jmp_buf escape;
  gh_shutdown();
  auto host = Sized<gh_host>();
  host.out_of_memory = [](size_t, void*) { std::longjmp(escape, 1); };
  Start(&host);
  gh_config_set("heap_limit", 1 << 20);
  if (setjmp(escape) == 0) {
    BuildList(roots_[0], SIZE_MAX);
    FAIL() << "the hook was not called";
  }
  EXPECT_FALSE(gh_during_gc());
  EXPECT_TRUE(ListIsIntact(roots_[0], 16 * kPairsPerPage));
}

}  // namespace
}  // namespace ghostheap::testing

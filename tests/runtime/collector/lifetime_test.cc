// Frees, finalizers and native memory.

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

std::vector<std::string> happenings;

void NoteFree(void* box) {
  happenings.emplace_back(gh_during_gc() ? "freed in the sweep" : "freed later");
  gh_free(box);
}

void NoteFinalizer(uint64_t id, gh_value argument, void* /*context*/) {
  happenings.push_back("finalized " + std::to_string(id) + " with " +
                       std::to_string(PairAt(argument).number));
}

class LifetimeTest : public HeapTest {
 protected:
  using Happenings = std::vector<std::string>;

  void SetUp() override {
    happenings.clear();
    HeapTest::SetUp();
  }
};

TEST_F(LifetimeTest, FreeIsDeferredUnlessTheTypeAllowsOtherwise) {
  WithoutTrace([&] {
    NewBox(BoxType(nullptr, nullptr, NoteFree), GH_NULL);
    NewBox(BoxType(nullptr, nullptr, NoteFree, GH_TYPED_FREE_IMMEDIATELY), GH_NULL);
  });
  gh_gc();
  EXPECT_EQ(happenings, (Happenings{"freed in the sweep", "freed later"}));
  EXPECT_TRUE(LatestInfo().have_finalizer);
}

TEST_F(LifetimeTest, HostChoosesWhenDeferredWorkRuns) {
  gh_shutdown();
  auto host = Sized<gh_host>();
  host.deferred_ready = [](void*) { happenings.emplace_back("ready"); };
  Start(&host);
  WithoutTrace(
      [&] { gh_data_object_wrap(GH_LAYOUT_DATA, 0, GH_NULL, gh_malloc(8), nullptr, NoteFree); });
  gh_gc();
  EXPECT_EQ(Stat("heap_final_slots"), 1U);
  gh_gc_run_deferred();
  EXPECT_EQ(happenings, (Happenings{"ready", "freed later"}));
}

TEST_F(LifetimeTest, FinalizerGetsTheIdAndItsMovedArgument) {
  WithoutTrace([&] {
    gh_define_finalizer(roots_[0] = NewPair(0), NoteFinalizer, NewPair(7), nullptr);
    gh_copy_finalizers(roots_[1] = NewPair(0), roots_[0]);
    gh_define_finalizer(roots_[2] = NewPair(0), NoteFinalizer, NewPair(8), nullptr);
    gh_undefine_finalizers(roots_[2]);
  });
  MoveEverything();
  EXPECT_TRUE(happenings.empty());
  roots_ = {};
  ClearDeadStack();
  gh_gc();
  EXPECT_EQ(happenings, (Happenings{"finalized 1 with 7", "finalized 2 with 7"}));
}

TEST_F(LifetimeTest, ShutdownFinalizesAndFreesWhatIsAliveOnce) {
  roots_[0] = NewBox(BoxType(nullptr, nullptr, NoteFree), GH_NULL);
  gh_define_finalizer(roots_[0], NoteFinalizer, NewPair(7), nullptr);
  gh_finalize_all();
  EXPECT_EQ(GH_DATA_PTR(roots_[0]), nullptr);
  roots_[1] = NewBox(BoxType(nullptr, nullptr, NoteFree), GH_NULL);
  gh_shutdown();
  EXPECT_EQ(happenings, (Happenings{"finalized 1 with 7", "freed later", "freed later"}));
}

TEST_F(LifetimeTest, LayoutFreeRunsOnlyForObjectsThatAskForIt) {
  gh_layout layout = PairLayout();
  layout.free = [](gh_value object) {
    happenings.push_back(std::to_string(PairAt(object).number));
    gh_gc_defer(NoteFree, nullptr);
  };
  WithoutTrace([&] {
    const gh_layout_id id = gh_layout_register(&layout);
    for (uint64_t number = 0; number < 3; ++number) {
      PairAt(noted_[number] = gh_alloc(id, 0, sizeof(Pair))).number = number;
      gh_object_set_needs_free(noted_[number], number != 0);
    }
    gh_object_set_needs_free(noted_[2], false);
  });
  gh_gc();
  EXPECT_EQ(happenings, (Happenings{"1", "freed later"}));
}

TEST_F(LifetimeTest, NativeMemoryDrivesCollections) {
  for (int i = 0; i < 100; ++i) WithoutTrace([&] { NewArray(1 << 17); });
  EXPECT_GT(Stat("count"), 1U);
  EXPECT_STREQ(LatestInfo().gc_by, "malloc");
  EXPECT_LT(Stat("malloc_allocated_size"), 50U << 20);
}

TEST_F(LifetimeTest, NativeMemoryOfSurvivorsForcesAMajorCollection) {
  gh_gc_adjust_memory_usage(20 << 20);
  gh_free(gh_malloc(1));
  EXPECT_STREQ(LatestInfo().major_by, "oldmalloc");
}

TEST_F(LifetimeTest, MallocCountersFollowEachCall) {
  void* block = gh_realloc(gh_malloc(100), 100'000);
  EXPECT_EQ(Stat("malloc_allocations"), 1U);
  EXPECT_GE(Stat("malloc_increase_bytes"), 100'000U);
  gh_thread_call_without_lock([](void* held) -> void* { return gh_free(held), nullptr; }, block);
  EXPECT_EQ(Stat("malloc_allocations"), 0U);
  EXPECT_EQ(Stat("malloc_allocated_size"), 0U);
  EXPECT_EQ(gh_calloc(SIZE_MAX / 2, 4), nullptr);
}

TEST_F(LifetimeTest, DataIsFoundByItsTypeOrAnAncestorAndKnowsItsSize) {
  static const gh_data_type base = BoxType(nullptr);
  static const gh_data_type other = BoxType(nullptr);
  gh_data_type derived = BoxType(nullptr);
  derived.parent = &base;
  derived.function.dsize = [](const void*) -> size_t { return 1000; };
  const gh_value box = NewBox(derived, GH_NULL);
  EXPECT_EQ(gh_data_get(box, &base), &BoxOf(box));
  EXPECT_EQ(gh_data_get(box, &other), nullptr);
  EXPECT_EQ(gh_data_get(NewPair(0), &base), nullptr);
  EXPECT_EQ(gh_data_get(8, &base), nullptr);
  EXPECT_EQ(gh_object_memsize(box), 1040U);
}

}  // namespace
}  // namespace ghostheap::testing

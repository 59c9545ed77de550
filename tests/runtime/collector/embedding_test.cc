// Coroutines, and hosts that have their own headers and threads.

#include <csetjmp>
#include <set>

#include "ghostheap/vm.h"
#include "tests/runtime/support/coroutine.h"
#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

using CoroutineTest = HeapTest;

TEST_F(CoroutineTest, EveryStackKeepsItsObjectsWhileAnotherCollects) {
  const volatile gh_value own = NewPair(1);
  Coroutine sleeper([&] {
    const volatile gh_value held = NewPair(2);
    Coroutine::Yield();
    EXPECT_TRUE(gh_inspect_is_object(held));
    EXPECT_EQ(PairAt(held).number, 2U);
  });
  Coroutine churner([&] {
    MakeGarbage(1'000'000);
    EXPECT_EQ(MoveEverything(), GH_OK);
  });
  EXPECT_TRUE(sleeper.Resume());
  EXPECT_FALSE(churner.Resume());
  EXPECT_FALSE(sleeper.Resume());
  EXPECT_GT(gh_gc_count(), 5U);
  EXPECT_TRUE(gh_inspect_is_object(own));
  EXPECT_EQ(PairAt(own).number, 1U);
}

TEST_F(CoroutineTest, MisuseIsNamed) {
  std::vector<char> stack(1 << 18);
  const auto collect_there = [&] {
    ucontext_t own;
    ucontext_t other;
    getcontext(&other);
    other.uc_stack = {stack.data(), 0, stack.size()};
    makecontext(&other, gh_gc, 0);
    swapcontext(&own, &other);
  };
  EXPECT_DEATH(collect_there(), "see gh_stack_register");
  const uint64_t handle = gh_stack_register(stack.data(), stack.size());
  EXPECT_DEATH(collect_there(), "left its own stack without gh_stack_switch");
  EXPECT_DEATH(gh_stack_register(&stack[64], 64), "overlaps");
  gh_stack_unregister(handle);
  EXPECT_DEATH(gh_stack_unregister(handle), "no stack has this handle");
}

TEST_F(HeapTest, ARunWithoutAMaskOrALengthIsRefused) {
  gh_layout layout = PairLayout();
  layout.arrays[0] = {0, 0, offsetof(Array, items), offsetof(Array, length), 1, 0, 0, 0};
  EXPECT_EQ(gh_layout_register(&layout), 0U);
  EXPECT_NE(std::string(gh_last_error()).find("length_mask"), std::string::npos) << gh_last_error();
}

class VirtualMachineTest : public HeapTest {
 protected:
  static constexpr uint32_t kPairTag = 1;
  static constexpr uint32_t kOtherTag = 2;
  static constexpr gh_value kCleared = 0x24;

  void SetUp() override {
    auto host = Sized<gh_host>();
    host.flags = GH_HOST_OWNS_THREADS;
    host.tag_mask = 0x3;
    host.cleared_reference = kCleared;
    Start(&host);
    Bind(PairLayout(), kPairTag);
    cache_ = gh_cache_new();
  }

  static void Bind(const gh_layout& layout, uint32_t tag) {
    ASSERT_EQ(gh_layout_bind(gh_layout_register(&layout), tag), GH_OK) << gh_last_error();
  }

  gh_value Make(gh_header header, uint64_t number = 0, gh_value first = GH_NULL) const {
    gh_value slot = gh_cache_take(cache_, 0);
    if (slot == GH_NULL) slot = gh_cache_refill(cache_, 0);
    PairAt(slot) = {header, first, GH_NULL, number};
    return slot;
  }

 private:
  gh_cache* cache_ = nullptr;
};

TEST_F(VirtualMachineTest, TheHeaderIsTheHostsAndTheStackHoldsNothing) {
  constexpr gh_header kHeader = 0xfedcba98'76543210 | kPairTag;
  const volatile gh_value on_stack = Make(kPairTag);
  roots_[0] = Make(kHeader, 1, Make(kHeader, 2));
  noted_[0] = on_stack;
  gh_gc_register_weak_address(noted_.data());
  EXPECT_EQ(MoveEverything(), GH_OK);
  EXPECT_EQ(noted_[0], kCleared);
  EXPECT_EQ(PairAt(PairAt(roots_[0]).first).header, kHeader);
  EXPECT_EQ(PairAt(PairAt(roots_[0]).first).number, 2U);
  EXPECT_EQ(gh_thread_attach(), GH_WRONG_STATE);
  EXPECT_DEATH(gh_thread_yield(), "the host has its own threads");
}

TEST_F(VirtualMachineTest, AWalkMayCollectAndBeLeftByLongjmp) {
  roots_[0] = Make(kPairTag, 1, Make(kPairTag, 2));
  static std::set<uint64_t> met;
  static std::jmp_buf out;
  if (setjmp(out) == 0) {  // NOLINT(cert-err52-cpp): as a host raises
    gh_walk walk;
    for (gh_walk_start(&walk); gh_walk_next(&walk);) {
      if (!walk.is_object) continue;
      met.insert(PairAt(walk.slot).number);
      gh_gc();
      if (met.size() == 2) std::longjmp(out, 1);  // NOLINT(cert-err52-cpp)
    }
  }
  EXPECT_EQ(met, (std::set<uint64_t>{1, 2}));
  EXPECT_EQ(MoveEverything(), GH_OK);
}

TEST_F(VirtualMachineTest, OnlyWhatIsNotPlainIsFreedAndItMayKeepItsSlot) {
  constexpr uint32_t kOwnsMemory = 0x10;
  gh_layout layout = PairLayout();
  layout.flags = GH_LAYOUT_FREE_UNLESS_PLAIN;
  layout.plain_mask = kOwnsMemory;
  layout.free = [](gh_value object) {
    PairAt(object) = {kPairTag, GH_NULL, GH_NULL, 7};
    gh_object_keep_slot(object);
  };
  Bind(layout, kOtherTag);
  const gh_value plain = Make(kOtherTag);
  const gh_value owner = Make(kOtherTag | kOwnsMemory);
  gh_gc();
  EXPECT_FALSE(gh_inspect_is_object(plain));
  EXPECT_TRUE(gh_inspect_is_object(owner));
  EXPECT_EQ(PairAt(owner).number, 7U);
  gh_gc();
  EXPECT_FALSE(gh_inspect_is_object(owner));
}

TEST_F(VirtualMachineTest, TortureLeavesEachOldSlotProtectedOrShownToTheTool) {
  static std::set<gh_value> exposed;
  auto tool = Sized<gh_tool>();
  tool.exposed_slot = [](gh_value slot, gh_value /*moved_to*/, void* /*context*/) {
    exposed.insert(slot);
  };
  gh_inspect_set_tool(&tool);
  gh_config_set("torture", 1);
  gh_gc_register_mark_object(Make(kPairTag));
  const gh_value beside_pinned = roots_[0] = Make(kPairTag, 1);
  for (size_t i = 0; i < kPairsPerPage / 2; ++i) Make(kPairTag);
  const gh_value apart = roots_[1] = Make(kPairTag, 2);
  MinorCollection();
  EXPECT_EQ(gh_inspect_moved_to(beside_pinned), roots_[0]);
  EXPECT_TRUE(exposed.contains(beside_pinned));
  EXPECT_FALSE(exposed.contains(apart));
  EXPECT_DEATH(EXPECT_EQ(PairAt(apart).number, 0U), "");
}

}  // namespace
}  // namespace ghostheap::testing

#include <dlfcn.h>

#include "tests/runtime/support/heap_test.h"

// Calls the function with the value held only in a register, or only in a stack slot, of a frame
// that has no unwind data. Returns the value.
extern "C" gh_value HoldInRegister(gh_value inverted, void (*function)());
extern "C" gh_value HoldInBareFrame(gh_value inverted, void (*function)());
asm(R"(
  .pushsection .text
HoldInRegister:
  push %r14
  mov %rdi, %r14
  not %r14
  call *%rsi
  mov %r14, %rax
  pop %r14
  ret
HoldInBareFrame:
  push %rdi
  notq (%rsp)
  call *%rsi
  pop %rax
  ret
  .popsection
)");

namespace ghostheap::testing {
namespace {

using RootsTest = HeapTest;

TEST_F(RootsTest, UnreachableObjectsAreFreed) {
  BuildList(roots_[0], 100, 3);
  gh_gc();
  EXPECT_EQ(Stat("heap_live_slots"), 100U);
  EXPECT_EQ(Stat("total_freed_objects"), 300U);
  EXPECT_TRUE(ListIsIntact(roots_[0], 100));
}

TEST_F(RootsTest, ListOfTenMillionNodesIsMarkedWithoutRecursion) {
  gh_gc_disable();
  BuildList(roots_[0], 10'000'000);
  gh_gc();
  EXPECT_EQ(Stat("heap_marked_slots"), 10'000'000U);
  EXPECT_TRUE(ListIsIntact(roots_[0], 10'000'000));
  roots_[0] = GH_NULL;
  gh_gc();
}

TEST_F(RootsTest, InteriorPointerOnTheStackKeepsAndPins) {
  const uint64_t* volatile number = nullptr;
  WithoutTrace([&] { number = &PairAt(NewPair(7)).number; });
  EXPECT_EQ(MoveEverything(), GH_OK);
  EXPECT_NE(gh_inspect_object_containing(reinterpret_cast<uintptr_t>(number)), GH_NULL);
  EXPECT_EQ(*number, 7U);
}

TEST_F(RootsTest, FramesWithoutUnwindDataLoseNoRoot) {
  for (const auto hold : {HoldInRegister, HoldInBareFrame}) {
    WithoutTrace([&] { noted_[0] = ~NewPair(7); });
    const gh_value held = hold(noted_[0], [] { MoveEverything(); });
    ASSERT_TRUE(gh_inspect_is_object(held));
    EXPECT_EQ(PairAt(held).number, 7U);
  }
}

TEST_F(RootsTest, RegisteredAddressPinsUntilItsLastUnregistration) {
  gh_gc_register_address(&noted_[0]);
  gh_gc_register_address(&noted_[0]);
  WithoutTrace([&] { noted_[0] = NewPair(7); });
  gh_gc_unregister_address(&noted_[0]);
  MoveEverything();
  WithoutTrace([&] { EXPECT_TRUE(gh_inspect_is_object(noted_[0])); });
  gh_gc_unregister_address(&noted_[0]);
  gh_gc();
  EXPECT_FALSE(gh_inspect_is_object(noted_[0]));
}

TEST_F(RootsTest, RegisteredObjectStaysForGood) {
  WithoutTrace([&] { gh_gc_register_mark_object(noted_[0] = NewPair(7)); });
  MoveEverything();
  EXPECT_TRUE(gh_inspect_is_object(noted_[0]));
}

TEST_F(RootsTest, AmbiguousWordsPinOnlyWhatTheyPointInto) {
  auto set = Sized<gh_root_set>();
  set.context = noted_.data();
  set.mark = [](void* words) {
    gh_gc_mark_maybe(static_cast<gh_value*>(words)[0]);
    gh_gc_mark_locations(static_cast<gh_value*>(words) + 1, static_cast<gh_value*>(words) + 4);
  };
  const uint64_t handle = gh_gc_add_root_set(&set);
  WithoutTrace([&] {
    noted_ = {NewPair(1) + 9, NewPair(2), 0xdeadbeef0, Stat("heap_address") + 4000};
  });
  MoveEverything();
  EXPECT_EQ(Stat("heap_live_slots"), 2U);
  EXPECT_EQ(Stat("total_moved_objects"), 0U);
  gh_gc_remove_root_set(handle);
  gh_gc();
  EXPECT_EQ(Stat("heap_live_slots"), 0U);
}

TEST_F(RootsTest, WeakAddressFollowsItsObjectAndClears) {
  gh_gc_register_weak_address(&noted_[0]);
  WithoutTrace([&] { noted_[1] = noted_[0] = roots_[0] = NewPair(7); });
  MoveEverything();
  WithoutTrace([&] { EXPECT_TRUE(noted_[0] == roots_[0] && noted_[0] != noted_[1]); });
  roots_[0] = GH_NULL;
  gh_gc();
  EXPECT_EQ(noted_[0], GH_NULL);
}

TEST_F(RootsTest, WeakTablesArePrunedBeforeALazySweep) {
  auto set = Sized<gh_root_set>();
  set.context = &noted_;
  set.prune = [](void* table) {
    for (gh_value& entry : *static_cast<decltype(noted_)*>(table)) {
      if (!gh_gc_is_live(entry)) entry = GH_NULL;
    }
  };
  gh_gc_add_root_set(&set);
  WithoutTrace([&] { noted_ = {roots_[0] = NewPair(1), NewPair(2)}; });
  gh_gc_start(GH_GC_FULL_MARK | GH_GC_IMMEDIATE_MARK);
  EXPECT_STREQ(LatestInfo().state, "sweeping");
  EXPECT_EQ(noted_[0], roots_[0]);
  EXPECT_EQ(noted_[1], GH_NULL);
}

TEST_F(RootsTest, LibunwindIsLoadedOutsideTheGlobalScope) {
  EXPECT_NE(dlopen("libunwind.so.8", RTLD_LAZY | RTLD_NOLOAD), nullptr);
  EXPECT_EQ(dlsym(RTLD_DEFAULT, "_ULx86_64_step"), nullptr);
}

}  // namespace
}  // namespace ghostheap::testing

#include <csetjmp>
#include <csignal>

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

void AppendEdge(const gh_edge* edge, void* edges) {
  static_cast<std::vector<gh_edge>*>(edges)->push_back(*edge);
}

class InspectTest : public HeapTest {
 protected:
  static gh_move_options MoveOptions(uint32_t flags, void* context = nullptr) {
    auto options = Sized<gh_move_options>();
    options.flags = flags;
    options.context = context;
    return options;
  }

  std::vector<gh_edge> edges_;
};

TEST_F(InspectTest, TellsObjectsFromOtherWords) {
  const gh_value pair = NewPair(1);
  EXPECT_TRUE(gh_inspect_is_object(pair));
  for (const gh_value word : {GH_NULL, pair + 1, pair + 8, pair + 40, pair - 40, ~GH_NULL - 7}) {
    EXPECT_FALSE(gh_inspect_is_object(word));
  }
  EXPECT_EQ(gh_inspect_object_containing(pair + 39), pair);
  EXPECT_EQ(gh_inspect_object_containing(pair + 40), GH_NULL);
  EXPECT_TRUE(gh_inspect_is_free_slot(pair + 40));
  EXPECT_FALSE(gh_inspect_is_free_slot(pair));
}

TEST_F(InspectTest, WalkSkipsGarbageAndMayAllocate) {
  BuildList(roots_[0], 5000, 1);
  gh_gc_start(GH_GC_FULL_MARK | GH_GC_IMMEDIATE_MARK);
  uint64_t sum = 0;
  const gh_object_function add = [](gh_value object, void* total) {
    *static_cast<uint64_t*>(total) += PairAt(object).number;
    for (int i = 0; i < 5; ++i) gh_alloc(gh_object_layout(object), 0, 80);
    return true;
  };
  gh_gc_each_object(add, &sum);
  EXPECT_EQ(sum, 5000U * 4999 / 2);
  EXPECT_EQ(gh_gc_count(), 1U);
}

TEST_F(InspectTest, HoldersSayWhyAnObjectIsPinned) {
  WithoutTrace([&] {
    noted_[0] = roots_[0] = NewPair(1);
    roots_[1] = NewPair(2, noted_[0]);
    roots_[2] = NewBox(BoxType(MarkBoxPinning), noted_[0]);
  });
  gh_inspect_each_holder(noted_[0], AppendEdge, &edges_);
  std::erase_if(edges_, [](const gh_edge& edge) {
    return edge.kind == GH_EDGE_STACK || edge.kind == GH_EDGE_REGISTER;
  });
  ASSERT_EQ(edges_.size(), 3U);
  EXPECT_STREQ(edges_[0].name, "test roots");
  EXPECT_TRUE(edges_[1].slot == &PairAt(roots_[1]).first && !edges_[1].pins);
  EXPECT_TRUE(edges_[2].kind == GH_EDGE_DATA && edges_[2].parent == roots_[2] && edges_[2].pins);
}

[[gnu::noinline]] uintptr_t CallersAddress() {
  return reinterpret_cast<uintptr_t>(__builtin_return_address(0));
}

TEST_F(InspectTest, StackRootKnowsItsFrame) {
  const gh_value local = NewPair(1);
  const uintptr_t before = CallersAddress();
  gh_inspect_each_root(GH_INSPECT_FRAMES, AppendEdge, &edges_);
  const uintptr_t after = CallersAddress();
  std::erase_if(edges_, [&](const gh_edge& edge) { return edge.slot != &local; });
  ASSERT_EQ(edges_.size(), 1U);
  EXPECT_GT(edges_[0].pc, before);
  EXPECT_LT(edges_[0].pc, after);
}

TEST_F(InspectTest, MoveAllReportsEachMoveAndHonoursExtraPins) {
  WithoutTrace([&] { noted_ = {roots_[0] = NewPair(0), roots_[1] = NewPair(1), NewPair(2)}; });
  gh_move_options options = MoveOptions(0, noted_.data());
  options.after_mark = [](void* noted) {
    gh_inspect_pin(static_cast<gh_value*>(noted)[0]);
    EXPECT_FALSE(gh_gc_is_live(static_cast<gh_value*>(noted)[2]));
    gh_gc_mark(static_cast<gh_value*>(noted)[2]);
  };
  options.moved = [](gh_value from, gh_value to, void* noted) {
    EXPECT_EQ(from, static_cast<gh_value*>(noted)[1]);
    static_cast<gh_value*>(noted)[3] = to;
  };
  EXPECT_EQ(gh_inspect_move_all(&options), GH_OK);
  EXPECT_EQ(roots_[0], noted_[0]);
  EXPECT_EQ(roots_[1], noted_[3]);
  EXPECT_TRUE(gh_inspect_is_object(noted_[2]));
}

TEST_F(InspectTest, ObjectHeldByTheStackMovesOnlyForTheRehearsal) {
  const gh_value local = noted_[0] = NewPair(7);
  roots_[0] = NewBox(BoxType(MarkBoxMovable, UpdateBox), local);
  gh_move_options options = MoveOptions(GH_MOVE_IGNORE_STACK_PINS, noted_.data());
  options.after_update = [](void* noted) {
    static_cast<gh_value*>(noted)[1] = gh_gc_location(static_cast<gh_value*>(noted)[0]);
  };
  gh_inspect_move_all(&options);
  EXPECT_NE(noted_[1], local);
  EXPECT_EQ(BoxOf(roots_[0]).content, local);
  EXPECT_EQ(PairAt(local).number, 7U);
}

TEST_F(InspectTest, QuarantineReportsAStaleAccessAndLetsItGoOn) {
  auto tool = Sized<gh_tool>();
  tool.context = noted_.data();
  tool.stale_access = [](const gh_stale_access* access, void* noted) {
    static_cast<gh_value*>(noted)[1] = access->slot;
    static_cast<gh_value*>(noted)[2] = access->moved_to;
    return true;
  };
  gh_inspect_set_tool(&tool);
  WithoutTrace([&] { noted_[0] = roots_[0] = NewPair(7); });
  const gh_move_options options = MoveOptions(GH_MOVE_QUARANTINE);
  gh_inspect_move_all(&options);
  gh_inspect_move_all(&options);
  MakeGarbage(100'000);
  EXPECT_EQ(noted_[1], GH_NULL);
  EXPECT_EQ(PairAt(noted_[0]).number, 7U);
  EXPECT_EQ(noted_[1], noted_[0]);
  EXPECT_EQ(noted_[2], roots_[0]);
}

TEST_F(InspectTest, QuarantineIsBounded) {
  BuildList(roots_[0], 10 * kPairsPerPage);
  const gh_move_options options = MoveOptions(GH_MOVE_QUARANTINE);
  for (int round = 0; round < 60; ++round) gh_inspect_move_all(&options);
  EXPECT_LT(Stat("resident_page_bytes"), 20U << 20);
}

TEST_F(InspectTest, HandlerInstalledOverOursMayPassFaultsBack) {
  static struct sigaction ours;
  const auto crash = [&] {
    signal(SIGSEGV, [](int) { _exit(42); });
    BuildList(roots_[0], 10);
    const gh_move_options options = MoveOptions(GH_MOVE_QUARANTINE);
    gh_inspect_move_all(&options);
    struct sigaction chaining {};
    chaining.sa_flags = SA_SIGINFO;
    chaining.sa_sigaction = [](int signal, siginfo_t* info, void* context) {
      ours.sa_sigaction(signal, info, context);
    };
    sigaction(SIGSEGV, &chaining, &ours);
    gh_inspect_move_all(&options);
    raise(SIGSEGV);
  };
  EXPECT_EXIT(crash(), ::testing::ExitedWithCode(42), "");
}

TEST_F(InspectTest, ToolCanAbandonACallbackThatAllocates) {
  static sigjmp_buf escape;
  static int abandoned;
  abandoned = 0;
  auto tool = Sized<gh_tool>();
  tool.around_callback = [](const gh_callback* callback, void*) {
    sigsetjmp(escape, 0) == 0 ? callback->invoke(callback) : void(++abandoned);
  };
  tool.misuse = [](const gh_misuse*, void*) -> bool { siglongjmp(escape, 1); };
  gh_inspect_set_tool(&tool);
  roots_[0] = NewBox(BoxType([](void*) { gh_alloc(GH_LAYOUT_DATA, 0, 40); }), GH_NULL);
  gh_gc();
  EXPECT_EQ(abandoned, 1);
  gh_free(std::exchange(GH_DATA_PTR(roots_[0]), nullptr));
}

}  // namespace
}  // namespace ghostheap::testing

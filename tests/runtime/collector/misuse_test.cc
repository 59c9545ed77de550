#include <thread>

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

class MisuseTest : public HeapTest {
 protected:
  void CollectWithBox(const gh_data_type& type, gh_value content) {
    roots_[0] = NewBox(type, content);
    gh_gc();
  }
};

TEST_F(MisuseTest, MarkingANonObjectNamesTheCallAndTheParent) {
  EXPECT_DEATH(CollectWithBox(BoxType(MarkBoxPinning), 0x12340),
               "gh_gc_mark: 0x12340 is not a live object, but Box at 0x.* refers to it");
  EXPECT_DEATH(CollectWithBox(BoxType(MarkBoxMovable), NewPair(0) + 8),
               "gh_gc_mark_no_pin: .* not a live");
}

TEST_F(MisuseTest, DanglingDeclaredReferenceIsCaught) {
  const gh_value pair = NewPair(0);
  PairAt(pair).first = pair + 400;
  EXPECT_DEATH(gh_gc(), "not a live object, but Pair at");
  const gh_problem_function ignore = [](gh_value, gh_value, const char*, void*) {};
  EXPECT_EQ(gh_gc_verify_compaction_references(0, ignore, nullptr), GH_INCONSISTENT);
  PairAt(pair).first = GH_NULL;
}

TEST_F(MisuseTest, AllocatingOrCollectingInsideDmark) {
  static gh_layout_id inline_layout;
  inline_layout = gh_object_layout(NewPair(0));
  EXPECT_DEATH(CollectWithBox(BoxType([](void*) { gh_alloc(inline_layout, 0, 40); }), GH_NULL),
               "gh_alloc: called inside dmark of Box");
  EXPECT_DEATH(CollectWithBox(BoxType([](void*) { gh_gc(); }), GH_NULL),
               "gh_gc: called inside dmark");
}

TEST_F(MisuseTest, MarkingOutsideACollection) {
  EXPECT_DEATH(gh_gc_mark(NewPair(0)), "gh_gc_mark: called outside a marking callback");
}

TEST_F(MisuseTest, BadAllocations) {
  EXPECT_DEATH(gh_alloc(GH_LAYOUT_DATA, 0, 641), "gh_alloc: an object has at most 640 bytes");
  EXPECT_DEATH(gh_alloc(999, 0, 40), "gh_alloc: the layout is not registered");
  EXPECT_DEATH(gh_data_wrap(nullptr, nullptr), "gh_data_wrap: the type is NULL");
}

TEST_F(MisuseTest, OverwrittenHeader) {
  const auto overwrite = [&] {
    PairAt(roots_[0] = NewPair(0)).header = 5;
    gh_gc();
  };
  EXPECT_DEATH(overwrite(), "names no layout");
}

TEST_F(MisuseTest, UsingTheHeapWithoutTheLock) {
  EXPECT_DEATH(std::thread(gh_gc).join(), "gh_gc: this thread must call gh_thread_attach first");
  const auto allocate = [](void* pair) -> void* {
    return reinterpret_cast<void*>(
        gh_alloc(gh_object_layout(reinterpret_cast<gh_value>(pair)), 0, 40));
  };
  EXPECT_DEATH(gh_thread_call_without_lock(allocate, reinterpret_cast<void*>(NewPair(0))),
               "gh_alloc: called inside a blocking region");
  gh_shutdown();
  EXPECT_DEATH(gh_gc(), "gh_gc: there is no heap; call gh_init first");
}

TEST_F(MisuseTest, InvalidLayoutsAreRefused) {
  gh_layout layout = PairLayout();
  layout.references |= 1;
  EXPECT_EQ(gh_layout_register(&layout), 0U);
  EXPECT_STREQ(gh_last_error(), "word 0 is the header and cannot be a reference");
  layout.size = 0;
  EXPECT_DEATH(gh_layout_register(&layout), "gh_layout_register: set the struct's `size`");
}

TEST_F(MisuseTest, StructsOfAnOlderVersionAreNotOverrun) {
  gh_gc_info info{
      offsetof(gh_gc_info, state), nullptr, nullptr, "untouched", false, false, nullptr};
  gh_gc();
  gh_gc_latest_gc_info(&info);
  EXPECT_STREQ(info.gc_by, "capi");
  EXPECT_STREQ(info.state, "untouched");
}

}  // namespace
}  // namespace ghostheap::testing

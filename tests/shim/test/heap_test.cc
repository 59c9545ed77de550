// What the shim does that CRuby 3.1 cannot be asked about. These run in the test's own process.

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <ruby.h>

#include <random>
#include <string>
#include <vector>

#include "ghostheap/ghostheap.h"
#include "tests/shim/test/on_the_heap.h"

extern "C" void rb_gc_mark_no_pin(VALUE object);
extern "C" VALUE rb_gc_new_location(VALUE object);

namespace ghostheap::shim {
namespace {

using ::testing::HasSubstr;

TEST_F(OnTheHeap, EveryKindOfBuiltInObjectMoves) {
  Keep([] { return rb_ary_new_from_args(5, Qnil, Qnil, Qnil, Qnil, rb_str_new_cstr("in slot")); });
  Keep([] { return rb_obj_alloc(rb_cObject); });
  Keep([] { return rb_class_new(rb_cObject); });
  Keep([] { return rb_obj_method(rb_str_new_cstr("receiver"), Symbol("size")); });
  Keep([] { return rb_funcall(rb_hash_new(), rb_intern("compare_by_identity"), 0); });
  Keep([&] {
    const VALUE key = rb_str_new_cstr("key");
    rb_hash_aset(rb_ary_entry(kept_, 4), key, rb_ary_entry(kept_, 0));
    return key;
  });
  std::vector<std::string> before;
  before.reserve(6);
  for (long i = 0; i < 6; i++) before.push_back(AddressOf(i));
  MoveEverything();
  for (long i = 0; i < 6; i++) EXPECT_NE(AddressOf(i), before[static_cast<size_t>(i)]) << i;
  EXPECT_EQ(Inspect(rb_hash_aref(rb_ary_entry(kept_, 4), rb_ary_entry(kept_, 5))),
            R"([nil, nil, nil, nil, "in slot"])");
  EXPECT_EQ(Inspect(rb_method_call(0, nullptr, rb_ary_entry(kept_, 3))), "8");
}

TEST_F(OnTheHeap, ArraysMoveToThePoolThatFitsThem) {
  Keep([] { return rb_ary_resize(rb_ary_new(), 20); });
  Keep([] { return rb_ary_push(rb_ary_new_capa(70), Qtrue); });
  const VALUE info = MoveEverything();
  for (const char* direction : {"moved_up", "moved_down"}) {
    EXPECT_TRUE(FIXNUM_P(rb_hash_aref(rb_hash_aref(info, Symbol(direction)), Symbol("T_ARRAY"))));
  }
  EXPECT_EQ(gh_object_slot_size(rb_ary_entry(kept_, 0)), 320U);
  EXPECT_EQ(gh_object_slot_size(rb_ary_entry(kept_, 1)), 40U);
  EXPECT_EQ(RARRAY_LEN(rb_ary_entry(kept_, 0)), 20);
  EXPECT_EQ(Inspect(rb_ary_entry(kept_, 1)), "[true]");
}

TEST_F(OnTheHeap, APointerToElementsOutlastsAMoveAsOnCruby) {
  const VALUE* elements = nullptr;
  Keep([&] {
    const VALUE array = rb_ary_resize(rb_ary_new_capa(10), 10);
    elements = RARRAY_CONST_PTR(array);
    return array;
  });
  const std::string before = AddressOf(0);
  MoveEverything();
  EXPECT_NE(AddressOf(0), before);
  EXPECT_EQ(RARRAY_CONST_PTR(rb_ary_entry(kept_, 0)), elements);
}

TEST_F(OnTheHeap, InstanceVariablesOfAWrappedStructStayPutAsOnCruby) {
  Keep([] { return rb_data_object_wrap(rb_cObject, nullptr, nullptr, nullptr); });
  Keep([&] { return rb_iv_set(rb_ary_entry(kept_, 0), "@name", rb_str_new_cstr("pinned")); });
  const std::string owner = AddressOf(0);
  const std::string variable = AddressOf(1);
  MoveEverything();
  EXPECT_NE(AddressOf(0), owner);
  EXPECT_EQ(AddressOf(1), variable);
  EXPECT_EQ(Inspect(rb_iv_get(rb_ary_entry(kept_, 0), "@name")), "\"pinned\"");
}

TEST_F(OnTheHeap, AnObjectDoesNotInheritVariablesFromTheLastOneInItsSlot) {
  for (int i = 0; i < 1000; i++) rb_ary_push(kept_, rb_ary_new());
  for (long i = 0; i < 1000; i++) rb_iv_set(rb_ary_entry(kept_, i), "@kept", Qtrue);
  rb_gc_start();
  for (const char* name : {"@first", "@second", "@third"}) {
    for (int i = 0; i < 300; i++) {
      const VALUE object = rb_ary_new();
      rb_iv_set(object, name, rb_ary_new());
      ASSERT_EQ(rb_ivar_count(object), 1U);
    }
    gh_gc_start(GH_GC_IMMEDIATE_SWEEP);
  }
  MoveEverything();
  for (long i = 0; i < 1000; i++) ASSERT_EQ(rb_iv_get(rb_ary_entry(kept_, i), "@kept"), Qtrue);
}

VALUE NewBox(const rb_data_type_t* type, const char* text) {
  const VALUE box = rb_data_typed_object_zalloc(rb_cObject, sizeof(VALUE), type);
  *static_cast<VALUE*>(DATA_PTR(box)) = rb_str_new_cstr(text);
  return box;
}

VALUE& ContentOf(void* box) { return *static_cast<VALUE*>(box); }

constexpr rb_data_type_t BoxType(const char* name, RUBY_DATA_FUNC compact, VALUE flags) {
  return {name,
          {[](void* box) { rb_gc_mark_no_pin(ContentOf(box)); }, ruby_xfree, nullptr, compact, {}},
          nullptr,
          nullptr,
          flags};
}

void UpdateBox(void* box) { ContentOf(box) = rb_gc_new_location(ContentOf(box)); }

TEST_F(OnTheHeap, TheCompactionVerifierReportsAForgottenUpdateAndTheHeapSurvives) {
  static constexpr rb_data_type_t kUpdating = BoxType("updating", UpdateBox, 0);
  static constexpr rb_data_type_t kForgetful = BoxType(
      "forgetful", [](void*) {}, 0);
  Keep([] { return NewBox(&kUpdating, "first"); });
  EXPECT_EQ(ErrorOf(MoveEverything), "nil");
  Keep([] { return NewBox(&kForgetful, "second"); });
  const std::string error = ErrorOf(MoveEverything);
  EXPECT_THAT(error, HasSubstr("forgetful"));
  EXPECT_THAT(error, HasSubstr("which moved"));
  EXPECT_EQ(Inspect(ContentOf(DATA_PTR(rb_ary_entry(kept_, 0)))), "\"first\"");
  EXPECT_EQ(Inspect(ContentOf(DATA_PTR(rb_ary_entry(kept_, 1)))), "\"second\"");
  ContentOf(DATA_PTR(rb_ary_entry(kept_, 1))) = Qnil;
}

TEST_F(OnTheHeap, TheConsistencyVerifierReportsAMissingBarrier) {
  static constexpr rb_data_type_t kProtected =
      BoxType("promising", UpdateBox, RUBY_TYPED_WB_PROTECTED);
  const VALUE box = NewBox(&kProtected, "old");
  for (int i = 0; i < 4; i++) rb_gc_start();
  const auto verify = [] { CallGc("verify_internal_consistency"); };
  ContentOf(DATA_PTR(box)) = rb_str_new_cstr("young");
  EXPECT_THAT(ErrorOf(verify), HasSubstr("promising"));
  RB_OBJ_WRITTEN(box, Qundef, ContentOf(DATA_PTR(box)));
  EXPECT_EQ(ErrorOf(verify), "nil");
}

TEST_F(OnTheHeap, ReachingTheHeapLimitRaisesAnErrorThatCanBeRescued) {
  gh_config_set("heap_limit", 8 << 20);
  EXPECT_EQ(ErrorOf([&] {
              for (;;) rb_ary_push(kept_, rb_hash_new());
            }),
            "#<NoMemoryError: failed to allocate memory>");
  rb_ary_clear(kept_);
  for (int i = 0; i < 200000; i++) rb_hash_new();
  EXPECT_EQ(CallGc("verify_internal_consistency"), Qnil);
}

TEST_F(OnTheHeap, StatHeapDescribesEachPool) {
  const VALUE pools = CallGc("stat_heap");
  EXPECT_EQ(Inspect(rb_funcall(pools, rb_intern("keys"), 0)), "[0, 1, 2, 3, 4]");
  EXPECT_EQ(Inspect(rb_funcall(rb_hash_aref(pools, INT2FIX(0)), rb_intern("keys"), 0)),
            "[:slot_size, :heap_allocatable_pages, :heap_eden_pages, :heap_eden_slots, "
            ":heap_tomb_pages, :heap_tomb_slots, :total_allocated_pages, :total_freed_pages, "
            ":force_major_gc_count, :force_incremental_marking_finish_count]");
  const auto query = [](VALUE pool, VALUE key) {
    return rb_funcall(rb_mGC, rb_intern("stat_heap"), 2, pool, key);
  };
  EXPECT_EQ(query(INT2FIX(4), Symbol("slot_size")), INT2FIX(640));
  EXPECT_EQ(query(Qnil, pools), pools);
  EXPECT_THAT(ErrorOf([&] { query(INT2FIX(-1), Qnil); }), HasSubstr("index out of range"));
  EXPECT_THAT(ErrorOf([&] { query(Qnil, Symbol("slot_size")); }), HasSubstr("non-hash"));
}

TEST_F(OnTheHeap, NativeMemoryIsCountedAndDrivesCollections) {
  const size_t before = NUM2SIZET(CallGc("malloc_allocated_size"));
  void* block = ruby_xmalloc(1 << 20);
  EXPECT_GE(NUM2SIZET(CallGc("malloc_allocated_size")), before + (1 << 19));
  ruby_xfree(block);
  for (const size_t count = rb_gc_count(); rb_gc_count() == count;) {
    rb_data_object_zalloc(rb_cObject, 1 << 20, nullptr, RUBY_DEFAULT_FREE);
  }
  EXPECT_EQ(rb_gc_latest_gc_info(Symbol("gc_by")), Symbol("malloc"));
}

TEST_F(OnTheHeap, BreakingFromAFinishedCallIsAnError) {
  const VALUE proc = rb_block_call(
      Qnil, rb_intern("proc"), 0, nullptr,
      +[](VALUE, VALUE, int, const VALUE*, VALUE) -> VALUE { rb_iter_break(); }, Qnil);
  EXPECT_EQ(ErrorOf([&] { rb_proc_call(proc, rb_ary_new()); }),
            "#<LocalJumpError: break from proc-closure>");
}

// Long runs are marked in slices, so a move within one must be announced.
TEST_F(OnTheHeap, LongCollectionsKeepTheirElementsThroughIncrementalMarking) {
  std::mt19937 random(1);
  const VALUE list = rb_ary_new();
  const VALUE table = rb_hash_new();
  const auto add = [&](long number) {
    rb_ary_push(list, rb_assoc_new(LONG2FIX(number), Qnil));
    rb_hash_aset(table, LONG2FIX(number), rb_assoc_new(LONG2FIX(number), Qnil));
  };
  constexpr long kLength = 60000;
  for (long i = 0; i < kLength; i++) add(i);
  gh_config_set("pause_budget_us", 10);
  long first = 0;
  for (int cycle = 0; cycle < 3; cycle++) {
    gh_gc_start(GH_GC_FULL_MARK);
    for (int steps = 0; steps < 20 && gh_gc_step(); steps++) {
      for (const long end = first + static_cast<long>(random() % 4000); first < end; first++) {
        rb_ary_shift(list);
        rb_hash_delete(table, LONG2FIX(first));
        add(first + kLength);
      }
      ASSERT_EQ(ErrorOf([] { CallGc("verify_internal_consistency"); }), "nil");
    }
    rb_gc_start();
  }
  gh_config_set("pause_budget_us", 1000);
  for (long i = 0; i < kLength; i++) {
    ASSERT_EQ(rb_ary_entry(rb_ary_entry(list, i), 0), LONG2FIX(first + i));
    ASSERT_EQ(rb_ary_entry(rb_hash_aref(table, LONG2FIX(first + i)), 0), LONG2FIX(first + i));
  }
}

}  // namespace
}  // namespace ghostheap::shim

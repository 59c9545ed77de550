// A fixture with a fresh heap, a few layouts and movable roots.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <string>
#include <vector>

#include "ghostheap/ghostheap.h"
#include "ghostheap/inspect.h"
#include "tests/runtime/support/stack.h"

namespace ghostheap::testing {

struct Pair {
  gh_header header;
  gh_value first;
  gh_value second;
  uint64_t number;
};

struct Array {
  gh_header header;
  uint64_t length;
  gh_value* items;
};

// What the wrapped types of most tests point at.
struct Box {
  gh_value content;
};

inline constexpr size_t kPairsPerPage = (64 << 10) / GH_MIN_SLOT_SIZE;
inline constexpr uint32_t kPairCategory = 1;

inline Pair& PairAt(gh_value object) { return *reinterpret_cast<Pair*>(object); }
inline Array& ArrayAt(gh_value object) { return *reinterpret_cast<Array*>(object); }
inline Box& BoxOf(gh_value object) { return *static_cast<Box*>(GH_DATA_PTR(object)); }

inline void MarkBoxPinning(void* box) { gh_gc_mark(static_cast<Box*>(box)->content); }
inline void MarkBoxMovable(void* box) { gh_gc_mark_no_pin(static_cast<Box*>(box)->content); }
inline void UpdateBox(void* box) {
  static_cast<Box*>(box)->content = gh_gc_location(static_cast<Box*>(box)->content);
}

inline gh_data_type BoxType(gh_function mark, gh_function compact = nullptr,
                            gh_function free = GH_DEFAULT_FREE, uintptr_t flags = 0) {
  return {"Box", {mark, free, nullptr, compact, {}}, nullptr, nullptr, flags};
}

template <typename Struct>
Struct Sized() {
  Struct value{};
  value.size = sizeof value;
  return value;
}

inline uint64_t Stat(const char* key) {
  uint64_t value = 0;
  EXPECT_TRUE(gh_gc_stat(key, &value) == GH_OK || gh_gc_metric(key, &value) == GH_OK) << key;
  return value;
}

inline gh_gc_info LatestInfo() {
  auto info = Sized<gh_gc_info>();
  gh_gc_latest_gc_info(&info);
  return info;
}

inline gh_object_info Inspect(gh_value object) {
  auto info = Sized<gh_object_info>();
  EXPECT_TRUE(gh_inspect_object(object, GH_INSPECT_SIZE, &info));
  return info;
}

inline void MinorCollection() { gh_gc_start(GH_GC_IMMEDIATE_SWEEP); }

inline gh_status MoveEverything() {
  return gh_gc_verify_compaction_references(GH_VERIFY_EXPAND_HEAP, nullptr, nullptr);
}

// The fixture is not on the stack, so its members pin nothing.
class HeapTest : public ::testing::Test {
 protected:
  void SetUp() override { Start(nullptr); }

  void TearDown() override {
    if (listener_ != 0) gh_gc_remove_listener(listener_);
    gh_inspect_set_tool(nullptr);
    if (!gh_is_initialized()) return;
    EXPECT_EQ(gh_gc_verify_internal_consistency(nullptr, nullptr), GH_OK);
    gh_shutdown();
  }

  void Start(const gh_host* host) {
    // An earlier test's heap may have had the same addresses.
    ClearDeadStack();
    ASSERT_EQ(gh_init(host), GH_OK) << gh_last_error();
    RegisterLayouts();
    AddRoots();
  }

  static gh_layout PairLayout() {
    auto layout = Sized<gh_layout>();
    layout.name = "Pair";
    layout.category = kPairCategory;
    layout.references = GH_REFERENCE(Pair, first) | GH_REFERENCE(Pair, second);
    return layout;
  }

  gh_value NewPair(uint64_t number, gh_value first = GH_NULL) const {
    const gh_value pair = gh_alloc(pair_layout_, 0, sizeof(Pair));
    if (pair != GH_NULL) PairAt(pair) = {PairAt(pair).header, first, GH_NULL, number};
    return pair;
  }

  gh_value NewArray(size_t length) const {
    auto* items = static_cast<gh_value*>(gh_calloc(length, sizeof(gh_value)));
    const gh_value array = gh_alloc(array_layout_, 0, sizeof(Array));
    ArrayAt(array) = {ArrayAt(array).header, length, items};
    return array;
  }

  // The type is copied to where it outlives the heap.
  gh_value NewBox(const gh_data_type& type, gh_value content) {
    const gh_value box =
        gh_data_make(types_.emplace_back(new gh_data_type(type)).get(), sizeof(Box));
    BoxOf(box).content = content;
    return box;
  }

  void MakeGarbage(size_t pairs) const {
    WithoutTrace([&] {
      for (size_t i = 0; i < pairs; ++i) NewPair(0);
    });
  }

  // Puts a list of pairs numbered from length - 1 down to 0 in the root, with `gap` dead ones after
  // each. It stops early if memory runs out, and returns the length.
  size_t BuildList(gh_value& root, size_t length, size_t gap = 0) const {
    size_t built = 0;
    WithoutTrace([&] {
      for (; built < length; ++built) {
        const gh_value pair = NewPair(built, root);
        if (pair == GH_NULL) return;
        root = pair;
        for (size_t i = 0; i < gap; ++i) NewPair(0);
      }
    });
    return built;
  }

  static bool ListIsIntact(const gh_value& root, size_t length) {
    WithoutTrace([&] {
      for (gh_value pair = root; pair != GH_NULL && PairAt(pair).number == length - 1;) {
        pair = PairAt(pair).first;
        --length;
      }
    });
    return length == 0;
  }

  // Each event of these kinds goes into events_.
  void Record(uint32_t kinds) {
    const gh_listener record = [](const gh_event* event, void* events) {
      static_cast<std::vector<gh_event>*>(events)->push_back(*event);
    };
    listener_ = gh_gc_add_listener(kinds, record, &events_);
  }

  std::array<gh_value, 8> roots_{};
  std::array<gh_value, 8> noted_{};  // addresses that the collector knows nothing of
  std::vector<gh_event> events_;

 private:
  void RegisterLayouts() {
    const gh_layout pair = PairLayout();
    pair_layout_ = gh_layout_register(&pair);
    auto array = Sized<gh_layout>();
    array.name = "Array";
    array.flags = GH_LAYOUT_NEEDS_FREE;
    array.arrays[0] = {0, 0, offsetof(Array, items), offsetof(Array, length), 1, 0, 0, UINT64_MAX};
    array.free = [](gh_value object) { gh_free(ArrayAt(object).items); };
    array_layout_ = gh_layout_register(&array);
  }

  void AddRoots() {
    auto set = Sized<gh_root_set>();
    set.name = "test roots";
    set.context = &roots_;
    set.mark = [](void* roots) {
      for (gh_value root : *static_cast<decltype(roots_)*>(roots)) gh_gc_mark_no_pin(root);
    };
    set.update = [](void* roots) {
      for (gh_value& root : *static_cast<decltype(roots_)*>(roots)) root = gh_gc_location(root);
    };
    gh_gc_add_root_set(&set);
  }

  gh_layout_id pair_layout_ = 0;
  gh_layout_id array_layout_ = 0;
  uint64_t listener_ = 0;
  std::vector<std::unique_ptr<gh_data_type>> types_;
};

}  // namespace ghostheap::testing

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "ghostheap/dump.h"
#include "ghostheap/ghostheap.h"
#include "tests/tools/heapmap/dumps.h"

namespace ghostheap::heapmap {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

constexpr size_t kChildren = 5000;

using Children = std::vector<gh_value>;

void MarkPinned(void* children) {
  for (const gh_value child : *static_cast<Children*>(children)) gh_gc_mark(child);
}

void MarkMovable(void* children) {
  for (const gh_value child : *static_cast<Children*>(children)) gh_gc_mark_no_pin(child);
}

gh_data_type TypeWith(const char* name, gh_function dmark) {
  gh_data_type type = {};
  type.wrap_struct_name = name;
  type.function.dmark = dmark;
  return type;
}

const gh_data_type kLeaf = TypeWith("leaf", nullptr);

std::string Dump(uint32_t options = 0) {
  char* bytes = nullptr;
  size_t size = 0;
  FILE* stream = open_memstream(&bytes, &size);
  EXPECT_EQ(gh_dump_heap(stream, options), GH_OK) << gh_last_error();
  std::fclose(stream);
  std::string text(bytes, size);
  std::free(bytes);
  return text;
}

[[gnu::noinline]] std::string DumpWhileHoldingAnObject() {
  const volatile gh_value held = gh_data_wrap(&kLeaf, nullptr);
  std::string text = Dump();
  EXPECT_NE(held, GH_NULL);
  return text;
}

class OwnDump : public ::testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(gh_init(nullptr), GH_OK);
    gh_gc_disable();
  }
  void TearDown() override { gh_shutdown(); }

  void AddHolder(const gh_data_type& type) {
    type_ = type;
    for (size_t i = 0; i < kChildren; ++i) children_.push_back(gh_data_wrap(&kLeaf, nullptr));
    gh_gc_register_mark_object(gh_data_wrap(&type_, &children_));
  }

 private:
  gh_data_type type_ = {};
  Children children_;
};

TEST_F(OwnDump, BlamesATypeThatPins) {
  AddHolder(TypeWith("holder", MarkPinned));
  const auto picture = PictureOf(Dump());
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_EQ(picture->panels[0].census.pinned, kChildren + 1);
  EXPECT_EQ(CostOf(*picture, "mark_objects").objects, 1);
  // Stale words on the stack may claim a few.
  EXPECT_GT(CostOf(*picture, "holder").objects, kChildren - 20);
}

TEST_F(OwnDump, DoesNotBlameATypeThatLetsObjectsMove) {
  AddHolder(TypeWith("holder", MarkMovable));
  const auto picture = PictureOf(Dump());
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_EQ(CostOf(*picture, "holder").objects, 0);
  EXPECT_EQ(picture->panels[0].census.pinned + picture->panels[0].census.movable, kChildren + 1);
}

TEST_F(OwnDump, NamesTheFunctionWhoseFramePins) {
  EXPECT_THAT(DumpWhileHoldingAnObject(),
              ::testing::ContainsRegex(R"("kind":"stack frame", "name":"[^"]*DumpWhileHolding)"));
}

TEST_F(OwnDump, NamesTheFileOfARegisteredGlobal) {
  static gh_value global;
  global = gh_data_wrap(&kLeaf, nullptr);
  gh_gc_register_address(&global);
  EXPECT_THAT(Dump(), HasSubstr(R"({"kind":"root", "name":"global_list in heapmap_test"})"));
}

TEST_F(OwnDump, EscapesNames) {
  AddHolder(TypeWith("\"\\\n\xC3\xA9\xED\xA0\x80\xFF", MarkPinned));
  const auto picture = PictureOf(Dump());
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_GT(CostOf(*picture, R"("\\x0Aé\xed\xa0\x80\xff)").objects, 0);
}

TEST_F(OwnDump, ListsFreeSlotsOnRequest) {
  gh_data_wrap(&kLeaf, nullptr);
  EXPECT_THAT(Dump(), Not(HasSubstr("NONE")));
  EXPECT_THAT(Dump(GH_DUMP_FREE_SLOTS), HasSubstr(R"("type":"NONE")"));
}

TEST_F(OwnDump, ReportsAFullDisk) {
  FILE* full = std::fopen("/dev/full", "w");
  EXPECT_EQ(gh_dump_heap(full, 0), GH_IO_ERROR);
  EXPECT_THAT(gh_last_error(), HasSubstr("No space left"));
  std::fclose(full);
}

}  // namespace
}  // namespace ghostheap::heapmap

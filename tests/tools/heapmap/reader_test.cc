#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "absl/strings/str_replace.h"
#include "tests/tools/heapmap/dumps.h"

namespace ghostheap::heapmap {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

const std::string kString = R"({"address":"0x10008", "type":"STRING"})"
                            "\n";

const std::string kOwnDump = R"({"type":"HEAP", "format":1, "page_size":65536}
{"type":"PAGE", "first_slot":"0x10000", "slot_size":80, "slots":819}
{"type":"PAGE", "first_slot":"0x20000", "slot_size":40, "slots":1638}
{"address":"0x10000", "type":"DATA", "struct":"tree", "references":["0x10050"]}
{"address":"0x10050", "type":"OBJECT", "pinned_by":{"kind":"stack frame", "name":"main"}, "flags":{"pinned":true}}
{"type":"END"}
)";

std::string ErrorOf(const std::string& dump, std::optional<uint64_t> page_size = std::nullopt) {
  return std::string(PictureOf(dump, page_size).status().message());
}

TEST(DumpReader, ReadsSizePoolsAndPassesOverShapes) {
  const auto picture = PictureOf(R"(
{"address":"0x55d0c0", "type":"SHAPE", "id":0, "depth":0, "shape_type":"ROOT", "edges":3}
{"address":"0x10058", "type":"STRING", "shape_id":0, "slot_size":80}
{"address":"0x100a8", "type":"NONE", "shape_id":0, "slot_size":80}
{"address":"0x20280", "type":"ARRAY", "shape_id":0, "slot_size":640}
)");
  ASSERT_TRUE(picture.ok()) << picture.status();
  const std::vector<Page>& pages = picture->panels[0].pages;
  ASSERT_EQ(pages.size(), 2);
  EXPECT_EQ(pages[0].first_slot, 0x10008);
  EXPECT_EQ(pages[0].slots.size(), 819);
  EXPECT_EQ(pages[0].CountObjects(), 1);
  EXPECT_FALSE(pages[0].slots[1].free());
  EXPECT_EQ(pages[1].slots.size(), 101);
}

TEST(DumpReader, TakesPagesAndPinnersFromOurOwnDumps) {
  const auto picture = PictureOf(kOwnDump);
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_EQ(picture->panels[0].census.empty_pages, 1);
  EXPECT_EQ(CostOf(*picture, "main").objects, 1);
  EXPECT_EQ(picture->ranking.size(), 1);
  EXPECT_EQ(picture->caveat, "");
}

TEST(DumpReader, ReadsTheSameWithAByteOrderMarkCrlfAndBlankLines) {
  const auto picture =
      PictureOf("\xEF\xBB\xBF" + absl::StrReplaceAll(kOwnDump, {{"\n", "\r\n\r\n"}}));
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_EQ(picture->panels[0].census.movable, 1);
}

TEST(DumpReader, IgnoresFieldsAndRecordsOfLaterVersions) {
  const auto picture = PictureOf(R"({"type":"WEATHER", "more":{"address":1, "x":[[null, -1.5]]}})"
                                 "\n" +
                                 kString);
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_EQ(picture->panels[0].census.movable, 1);
}

TEST(DumpReader, ReadsNamesThatCRubyLeftUnescaped) {
  const auto picture = PictureOf(
      R"({"address":"0x10008", "type":"OBJECT", "class":"0x10030", "file":"a"\q.rb", "line":1})"
      "\n"
      R"({"address":"0x10030", "type":"CLASS", "name":"A"b)"
      "\xE9\x1B"
      R"(", "memsize":8})");
  ASSERT_TRUE(picture.ok()) << picture.status();
  EXPECT_THAT(picture->names.labels.values(), Contains(R"(A"b\xE9\x1B (OBJECT))"));
}

TEST(DumpReader, NamesTheLineAndTheFault) {
  const std::pair<std::string, std::string> cases[] = {
      {kString + "\n{\"address\":\"0x100", "heap.json:3: the line ends in the middle"},
      {kString + "{\"type\" 1}", "heap.json:2: invalid JSON"},
      {"[1]", "heap.json:1: invalid JSON; expected an object"},
      {"{}", "heap.json:1: the record has no \"type\""},
      {R"({"type":"OBJECT", "address":16})", ":1: \"address\" has an invalid value"},
      {R"({"type":"ROOT", "references":["0xg"]})", ":1: \"references\" has an invalid value"},
      {R"({"type":"OBJECT", "slot_size":-40})", ":1: \"slot_size\" has an invalid value"},
      {R"({"type":"OBJECT", "address":"0x10008", "slot_size":1})", "do not make a page"},
      {"{\"x\":" + std::string(100'000, '[') + "}", ":1: nested deeper than the limit of 8"},
      {kString + kString, ":2: 0x10008 appears twice"},
      {kString + R"({"address":"0x10010", "type":"STRING"})", "--page-size"},
      {R"({"type":"HEAP", "format":2})", ":1: the dump has format 2"},
      {kOwnDump.substr(0, kOwnDump.rfind('{')), ":5: the dump stops before its END record"},
      {kOwnDump + kOwnDump, ":7: a record follows the end"},
      {"\n", "holds no objects"},
  };
  for (const auto& [dump, message] : cases) EXPECT_THAT(ErrorOf(dump), HasSubstr(message));
}

TEST(DumpReader, TakesAnotherPageSize) {
  EXPECT_EQ(PictureOf(kString, 65536)->panels[0].pages[0].slots.size(), 1638);
  EXPECT_THAT(ErrorOf(kString, 5000), HasSubstr("power of two"));
}

TEST(DumpReader, ReadsOrRefusesEveryDamagedDump) {
  std::mt19937 random(1);
  for (int round = 0; round < 400; ++round) {
    std::string dump = kOwnDump;
    dump[random() % dump.size()] = "0149fx\"{}[],:\n\\\xFF"[random() % 16];
    const auto picture = PictureOf(dump);
    if (picture.ok()) {
      EXPECT_GE(picture->panels[0].census.pages, picture->panels[1].census.pages) << dump;
    } else {
      EXPECT_THAT(std::string(picture.status().message()), HasSubstr("heap.json:")) << dump;
    }
  }
}

}  // namespace
}  // namespace ghostheap::heapmap

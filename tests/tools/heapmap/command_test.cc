#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <png.h>

#include <algorithm>
#include <sstream>

#include "tests/support/process.h"
#include "tests/tools/heapmap/dumps.h"

namespace ghostheap::heapmap {
namespace {

constexpr char kOneObject[] = R"({"address":"0x10008", "type":"STRING"})";
constexpr char kOnePin[] = R"({"address":"0x10008", "type":"STRING", "flags":{"pinned":true}})";

size_t CountRedPixels(const std::string& png) {
  png_image image = {};
  image.version = PNG_IMAGE_VERSION;
  EXPECT_TRUE(png_image_begin_read_from_memory(&image, png.data(), png.size())) << image.message;
  image.format = PNG_FORMAT_RGB;
  std::vector<std::array<uint8_t, 3>> pixels(size_t{image.width} * image.height);
  EXPECT_TRUE(png_image_finish_read(&image, nullptr, pixels.data(), 0, nullptr)) << image.message;
  return static_cast<size_t>(
      std::ranges::count_if(pixels, [](const auto& rgb) { return rgb[0] > 200 && rgb[1] < 100; }));
}

TEST(HeapmapCommand, AgreesWithCRubyAndBlamesTheTypeWithoutDcompact) {
  const testing::ScratchDirectory folder;
  const std::string before = folder.path() / "before.json", after = folder.path() / "after.json";
  const auto ruby = testing::RunProcess(
      {"ruby", GH_SOURCE_DIR "/tests/tools/heapmap/fragment.rb", before, after});
  ASSERT_EQ(ruby.status, 0) << ruby.err;
  size_t pages = 0, string_ios = 0;
  std::istringstream(ruby.out) >> pages >> string_ios;

  const auto picture = LoadPicture(before, after, std::nullopt);
  ASSERT_TRUE(picture.ok()) << picture.status();
  const Census& first = picture->panels[0].census;
  const Census& second = picture->panels[1].census;
  EXPECT_EQ(first.pages - first.empty_pages, pages);
  EXPECT_GT(second.full_pages, first.full_pages);
  EXPECT_GE(first.pinned, string_ios);
  EXPECT_EQ(picture->names.pinners[picture->ranking.at(0).pinner].name, "strio");
  EXPECT_EQ(picture->ranking[0].objects, string_ios);
  EXPECT_GT(picture->ranking[0].pages_freed, 0);
}

TEST(HeapmapCommand, DrawsPinsInRed) {
  const auto draw = [](const char* dump) {
    return testing::RunProcess({kCommand, "heapmap", "-", "--png", "-"}, {.input = dump}).out;
  };
  EXPECT_GT(CountRedPixels(draw(kOnePin)), CountRedPixels(draw(kOneObject)));
}

TEST(HeapmapCommand, RefusesAPngOfTooManyPixels) {
  std::ostringstream dump;
  for (uint64_t page = 1; page <= 2000; ++page) {
    dump << R"({"type":"NONE", "address":"0x)" << std::hex << (page << 20) + 8
         << R"(", "slot_size":)" << (page == 1 ? "16" : "524288") << "}\n";
  }
  const auto result = testing::RunProcess(
      {kCommand, "heapmap", "-", "--page-size", "1048576", "--png", "-"}, {.input = dump.str()});
  EXPECT_THAT(result.err, ::testing::HasSubstr("too many pages for a PNG"));
}

TEST(HeapmapCommand, KeepsControlCharactersFromTheTerminal) {
  const auto result = testing::RunProcess(
      {kCommand, "heapmap", "-"},
      {.input =
           R"({"address":"0x10008", "type":"DATA", "struct":"\u001b[2J", "references":["0x10008"]})"});
  EXPECT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(result.out, ::testing::HasSubstr("wrapped type: \\x1B[2J"));
}

TEST(HeapmapCommand, LosesNoFileOnAnError) {
  const testing::ScratchDirectory folder;
  const std::string dump = folder.Write("heap.json", kOneObject);
  const std::string page = folder.Write("page.html", "earlier");

  EXPECT_EQ(testing::RunProcess({kCommand, "heapmap", dump, "--html", dump}).status, 125);
  EXPECT_EQ(testing::ReadFile(dump), kOneObject);
  const auto result =
      testing::RunProcess({kCommand, "heapmap", "-", "--html", page}, {.input = "{"});
  EXPECT_EQ(result.status, 125);
  EXPECT_THAT(result.err, ::testing::HasSubstr(":1: "));
  EXPECT_EQ(testing::ReadFile(page), "earlier");
}

}  // namespace
}  // namespace ghostheap::heapmap

#include "tools/heapmap/draw/bitmap.h"

#include <png.h>

#include <algorithm>

#include "absl/strings/ascii.h"

namespace ghostheap::heapmap {
namespace {

// Red, green and blue of each Ink.
constexpr uint8_t kPalette[][3] = {
    {255, 255, 255}, {31, 41, 55}, {226, 48, 56}, {84, 110, 145}, {230, 234, 240}};

// The captions need only these letters, and a font library would be one more thing to install.
// Each has seven rows of five dots.
struct Glyph {
  char letter;
  std::string_view rows;
};
constexpr size_t kGlyphRowLength = 6;
constexpr size_t kDot = 2;
// clang-format off
constexpr Glyph kGlyphs[] = {
    {'A', ".###. #...# #...# ##### #...# #...# #...#"},
    {'B', "####. #...# #...# ####. #...# #...# ####."},
    {'C', ".#### #.... #.... #.... #.... #.... .####"},
    {'D', "####. #...# #...# #...# #...# #...# ####."},
    {'E', "##### #.... #.... ####. #.... #.... #####"},
    {'F', "##### #.... #.... ####. #.... #.... #...."},
    {'G', ".#### #.... #.... #..## #...# #...# .####"},
    {'H', "#...# #...# #...# ##### #...# #...# #...#"},
    {'I', ".###. ..#.. ..#.. ..#.. ..#.. ..#.. .###."},
    {'L', "#.... #.... #.... #.... #.... #.... #####"},
    {'M', "#...# ##.## #.#.# #.#.# #...# #...# #...#"},
    {'N', "#...# ##..# ##..# #.#.# #..## #..## #...#"},
    {'O', ".###. #...# #...# #...# #...# #...# .###."},
    {'P', "####. #...# #...# ####. #.... #.... #...."},
    {'R', "####. #...# #...# ####. #..#. #...# #...#"},
    {'S', ".#### #.... #.... .###. ....# ....# ####."},
    {'T', "##### ..#.. ..#.. ..#.. ..#.. ..#.. ..#.."},
    {'U', "#...# #...# #...# #...# #...# #...# .###."},
    {'V', "#...# #...# #...# #...# .#.#. .#.#. ..#.."},
    {'Y', "#...# #...# .#.#. ..#.. ..#.. ..#.. ..#.."},
    {'0', ".###. #...# #...# #.#.# #...# #...# .###."},
    {'1', "..#.. .##.. #.#.. ..#.. ..#.. ..#.. #####"},
    {'2', ".###. #...# ....# ..##. .#... #.... #####"},
    {'3', "####. ....# ....# .###. ....# ....# ####."},
    {'4', "#..#. #..#. #..#. ##### ...#. ...#. ...#."},
    {'5', "##### #.... #.... ####. ....# ....# ####."},
    {'6', ".###. #.... #.... ####. #...# #...# .###."},
    {'7', "##### ....# ...#. ...#. ..#.. ..#.. ..#.."},
    {'8', ".###. #...# #...# .###. #...# #...# .###."},
    {'9', ".###. #...# #...# .#### ....# ....# .###."},
    {',', "..... ..... ..... ..... ..#.. ..#.. .#..."},
    {':', "..... ..#.. ..#.. ..... ..#.. ..#.. ....."},
    {'-', "..... ..... ..... .###. ..... ..... ....."},
};
// clang-format on

}  // namespace

void Bitmap::Fill(const Box& box, Ink ink) {
  pixels_.resize(std::max(pixels_.size(), (box.top + box.height) * width_), Ink::kPaper);
  if (box.left >= width_) return;
  for (size_t y = box.top; y < box.top + box.height; ++y) {
    std::fill_n(&pixels_[y * width_ + box.left], std::min(box.width, width_ - box.left), ink);
  }
}

void Bitmap::Write(size_t left, size_t top, std::string_view text) {
  for (const char letter : text) {
    const char capital = absl::ascii_toupper(static_cast<unsigned char>(letter));
    const Glyph* glyph = std::ranges::find(kGlyphs, capital, &Glyph::letter);
    for (size_t i = 0; glyph != std::end(kGlyphs) && i < glyph->rows.size(); ++i) {
      if (glyph->rows[i] != '#') continue;
      Fill({left + i % kGlyphRowLength * kDot, top + i / kGlyphRowLength * kDot, kDot, kDot},
           Ink::kText);
    }
    left += kLetterWidth;
  }
}

absl::StatusOr<std::string> Bitmap::EncodePng() const {
  png_image image = {};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<png_uint_32>(width_);
  image.height = static_cast<png_uint_32>(pixels_.size() / width_);
  image.format = PNG_FORMAT_RGB_COLORMAP;
  image.colormap_entries = std::size(kPalette);

  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string png(size, '\0');
  if (png_image_write_to_memory(&image, png.data(), &size, 0, pixels_.data(), 0, kPalette) == 0) {
    return absl::InternalError(std::string("cannot make the PNG: ") + image.message);
  }
  png.resize(size);
  return png;
}

}  // namespace ghostheap::heapmap

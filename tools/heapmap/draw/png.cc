#include "tools/heapmap/draw/png.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/str_format.h"
#include "tools/heapmap/draw/bitmap.h"
#include "tools/heapmap/draw/summary.h"

namespace ghostheap::heapmap {
namespace {

constexpr size_t kMargin = 16;
constexpr size_t kLineHeight = Bitmap::kLetterHeight + 8;
constexpr size_t kColumnHeight = 274;
constexpr size_t kFlagHeight = 6;  // under each page that has a pin
constexpr size_t kGap = 3;
constexpr size_t kLabelTop = kColumnHeight + kFlagHeight + 2 * kGap;
constexpr size_t kMinBandWidth = 860;  // room for the captions
constexpr size_t kMaxBandWidth = 1600;
constexpr size_t kMaxPanelPixels = 100'000'000;

constexpr size_t DivideUp(size_t dividend, size_t divisor) {
  return (dividend + divisor - 1) / divisor;
}

Ink InkOf(Slot slot) {
  return slot.free() ? Ink::kFree : slot.pinned() ? Ink::kPinned : Ink::kMovable;
}

// All columns have one size, so area stands for memory. A column's slots run left to right, then
// top to bottom, and the last one fills out its row. Columns wrap into bands.
class Painter {
 public:
  explicit Painter(const Picture& picture)
      : scale_(ChooseScale(picture)), bitmap_(scale_.band_width + 2 * kMargin) {}

  void DrawPanel(const Panel& panel) {
    WriteLine(panel.title + " - " + DescribePages(panel.census));
    for (auto pool = panel.pages.begin(); pool != panel.pages.end();) {
      const auto end = std::find_if(pool, panel.pages.end(), [&](const Page& page) {
        return page.slot_size != pool->slot_size;
      });
      DrawPool({pool, end});
      pool = end;
    }
    if (left_ > 0) EndBand();
    top_ += kMargin;
  }

  void DrawLegend() {
    size_t left = kMargin;
    for (const auto& [ink, name] : {std::pair<Ink, std::string_view>{Ink::kPinned, "pinned"},
                                    {Ink::kMovable, "movable"},
                                    {Ink::kFree, "free"}}) {
      bitmap_.Fill({left, top_, Bitmap::kLetterHeight, Bitmap::kLetterHeight}, ink);
      bitmap_.Write(left + kLineHeight, top_, name);
      left += kLineHeight + (name.size() + 2) * Bitmap::kLetterWidth;
    }
    bitmap_.Fill({0, top_ + Bitmap::kLetterHeight, 0, kMargin}, Ink::kPaper);
  }

  bool too_large() const { return scale_.panel_pixels > kMaxPanelPixels; }
  const Bitmap& bitmap() const { return bitmap_; }

 private:
  struct Scale {
    size_t cell;  // the side of the smallest slot, in pixels
    size_t column_width;
    size_t band_width;
    size_t panel_pixels;
  };

  static constexpr size_t kPoolLabelWidth = 6 * Bitmap::kLetterWidth;

  static Scale ChooseScale(const Picture& picture) {
    size_t pages = 0, slots = 0, pools = 0;
    for (const Panel& panel : picture.panels) {
      pages = std::max(pages, panel.pages.size());
      uint32_t slot_size = 0;
      size_t panel_pools = 0;
      for (const Page& page : panel.pages) {
        slots = std::max(slots, page.slots.size());
        panel_pools += std::exchange(slot_size, page.slot_size) != page.slot_size;
      }
      pools = std::max(pools, panel_pools);
    }
    for (size_t cell = 2;; --cell) {
      const size_t column_width = DivideUp(slots, kColumnHeight / cell) * cell;
      const size_t width = pages * (column_width + 1) + (pools - 1) * kPoolLabelWidth;
      if (width <= kMaxBandWidth || cell == 1) {
        return {cell, column_width, std::clamp(width, kMinBandWidth, kMaxBandWidth),
                width * kColumnHeight};
      }
    }
  }

  void WriteLine(const std::string& text) {
    bitmap_.Write(kMargin, top_, text);
    top_ += kLineHeight;
  }

  void EndBand() {
    top_ += kLabelTop + kLineHeight;
    left_ = 0;
  }

  void DrawPool(std::span<const Page> pool) {
    if (left_ + kPoolLabelWidth > scale_.band_width) EndBand();
    size_t label_end = 0;
    for (const Page& page : pool) {
      if (left_ + scale_.column_width > scale_.band_width) EndBand();
      if (left_ == 0 || &page == pool.data()) {
        bitmap_.Write(kMargin + left_, top_ + kLabelTop, absl::StrFormat("%d B", page.slot_size));
        label_end = left_ + kPoolLabelWidth;
      }
      DrawColumn(page);
      left_ += scale_.column_width + 1;
    }
    left_ = std::max(left_ + kMargin, label_end);
  }

  void DrawColumn(const Page& page) {
    const size_t count = page.slots.size();
    const size_t lanes = DivideUp(count, kColumnHeight / scale_.cell);
    const size_t rows = DivideUp(count, lanes);
    for (size_t i = 0; i < rows * lanes; ++i) {
      const size_t lane = i % lanes, row = i / lanes;
      const size_t x = lane * scale_.column_width / lanes, y = row * kColumnHeight / rows;
      bitmap_.Fill({kMargin + left_ + x, top_ + y, (lane + 1) * scale_.column_width / lanes - x,
                    (row + 1) * kColumnHeight / rows - y},
                   InkOf(page.slots[std::min(i, count - 1)]));
    }
    if (page.CountPinned() > 0) {
      bitmap_.Fill({kMargin + left_, top_ + kColumnHeight + kGap, scale_.column_width, kFlagHeight},
                   Ink::kPinned);
    }
  }

  Scale scale_;
  Bitmap bitmap_;
  size_t top_ = kMargin;
  size_t left_ = 0;  // within the band
};

}  // namespace

absl::StatusOr<std::string> RenderPng(const Picture& picture) {
  Painter painter(picture);
  if (painter.too_large()) {
    return absl::ResourceExhaustedError("the heap has too many pages for a PNG; use --html");
  }
  for (const Panel& panel : picture.panels) painter.DrawPanel(panel);
  painter.DrawLegend();
  return painter.bitmap().EncodePng();
}

}  // namespace ghostheap::heapmap

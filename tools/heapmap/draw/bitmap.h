#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace ghostheap::heapmap {

enum class Ink : uint8_t { kPaper, kText, kPinned, kMovable, kFree };

struct Box {
  size_t left, top, width, height;
};

// An image of fixed width that grows downwards as it is drawn on.
class Bitmap {
 public:
  static constexpr size_t kLetterWidth = 12;
  static constexpr size_t kLetterHeight = 14;

  explicit Bitmap(size_t width) : width_(width) {}

  void Fill(const Box& box, Ink ink);

  // Draws ASCII letters as capitals, digits and a little punctuation.
  void Write(size_t left, size_t top, std::string_view text);

  absl::StatusOr<std::string> EncodePng() const;

 private:
  size_t width_;
  std::vector<Ink> pixels_;
};

}  // namespace ghostheap::heapmap

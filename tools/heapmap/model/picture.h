#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "tools/heapmap/dump/heap.h"
#include "tools/heapmap/model/compaction.h"

namespace ghostheap::heapmap {

struct Panel {
  std::string title;
  std::string source;  // the dump's file name; empty for a prediction
  Census census;
  std::vector<Page> pages;  // by slot size, then fullest first
};

// Everything that the text, the PNG and the HTML page show.
struct Picture {
  Names names;
  std::array<Panel, 2> panels;  // before and after
  std::vector<PinnerCost> ranking;
  std::string caveat;  // how far the pins can be trusted; empty if the dump states them
};

// With an empty `after`, the second panel is a prediction.
absl::StatusOr<Picture> LoadPicture(const std::string& before, const std::string& after,
                                    std::optional<uint64_t> page_size);

}  // namespace ghostheap::heapmap

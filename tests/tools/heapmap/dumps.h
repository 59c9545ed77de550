#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "tests/support/scratch_directory.h"
#include "tools/heapmap/model/picture.h"

namespace ghostheap::heapmap {

inline constexpr char kCommand[] = GH_BUILD_DIR "/bin/ghostheap";

inline absl::StatusOr<Picture> PictureOf(const std::string& dump,
                                         std::optional<uint64_t> page_size = std::nullopt) {
  const testing::ScratchDirectory folder;
  return LoadPicture(folder.Write("heap.json", dump), "", page_size);
}

// The row of the ranking with this name, or an empty one.
inline PinnerCost CostOf(const Picture& picture, const std::string& name) {
  for (const PinnerCost& cost : picture.ranking) {
    if (picture.names.pinners[cost.pinner].name == name) return cost;
  }
  return {};
}

}  // namespace ghostheap::heapmap

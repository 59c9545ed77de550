#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "tools/heapmap/model/picture.h"

namespace ghostheap::heapmap {

// Draws both panels, one column per page, and returns the bytes of a PNG file.
absl::StatusOr<std::string> RenderPng(const Picture& picture);

}  // namespace ghostheap::heapmap

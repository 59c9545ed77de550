#pragma once

#include <cstddef>
#include <string>

#include "tools/heapmap/model/picture.h"

namespace ghostheap::heapmap {

// "137 pages: 21 full, 110 partly filled, 6 empty".
std::string DescribePages(const Census& census);

// The page counts and the first `top` rows of the ranking, for a terminal.
std::string RenderSummary(const Picture& picture, size_t top);

}  // namespace ghostheap::heapmap

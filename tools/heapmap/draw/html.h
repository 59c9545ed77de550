#pragma once

#include <string>

#include "tools/heapmap/model/picture.h"

namespace ghostheap::heapmap {

// One page that needs no other file and no network.
std::string RenderHtml(const Picture& picture);

}  // namespace ghostheap::heapmap

#pragma once

#include <string>
#include <string_view>

namespace ghostheap::heapmap {

// CRuby writes class names, type names and source paths into its dumps without escaping them, so
// one quote or one Latin-1 letter in a name makes the line invalid JSON. Returns the line with
// those values escaped.
std::string EscapeRawNames(std::string_view line);

}  // namespace ghostheap::heapmap

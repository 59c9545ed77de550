#pragma once

#include <string_view>

namespace ghostheap::report {

// `*` matches any run of bytes, `?` one byte, and a backslash makes the next one literal.
// Unlike fnmatch's, brackets are literal, because names such as `slots[].value` have them.
bool GlobMatches(std::string_view pattern, std::string_view text);

}  // namespace ghostheap::report

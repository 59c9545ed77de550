#include "tools/report/model/glob.h"

namespace ghostheap::report {

// Only the latest star is ever retried, so no pattern takes exponential time.
bool GlobMatches(std::string_view pattern, std::string_view text) {
  size_t after_star = std::string_view::npos;
  size_t star_end = 0;
  size_t p = 0;
  for (size_t t = 0; t < text.size();) {
    const size_t width = p + 1 < pattern.size() && pattern[p] == '\\' ? 2 : 1;
    if (p < pattern.size() && pattern[p] == '*') {
      after_star = ++p;
      star_end = t;
    } else if (p < pattern.size() && (pattern[p] == '?' || pattern[p + width - 1] == text[t])) {
      p += width;
      ++t;
    } else if (after_star != std::string_view::npos) {
      p = after_star;
      t = ++star_end;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', p) == std::string_view::npos;
}

}  // namespace ghostheap::report

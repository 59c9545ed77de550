#include "tools/heapmap/dump/raw_names.h"

#include <initializer_list>
#include <utility>

#include "absl/strings/str_replace.h"
#include "tools/io/escape.h"

namespace ghostheap::heapmap {
namespace {

// Returns where the first of the markers starts and ends, or npos twice.
std::pair<size_t, size_t> FindFirst(std::string_view text,
                                    std::initializer_list<std::string_view> markers) {
  std::pair first(std::string_view::npos, std::string_view::npos);
  for (const std::string_view marker : markers) {
    const size_t start = text.find(marker);
    if (start < first.first) first = {start, start + marker.size()};
  }
  return first;
}

size_t StartOfRawValue(std::string_view text) {
  return FindFirst(text, {R"(, "name":")", R"(, "real_class_name":")", R"(, "struct":")",
                          R"(, "file":")"})
      .second;
}

// A raw value ends where one of the keys that CRuby writes after it begins.
size_t EndOfRawValue(std::string_view text) {
  return FindFirst(text, {R"(", "references":[)", R"(", "memsize":)", R"(", "singleton":)",
                          R"(", "file":")", R"(", "line":)"})
      .first;
}

}  // namespace

std::string EscapeRawNames(std::string_view line) {
  constexpr int kMostRawValues = 2;  // a name and a source path
  std::string escaped;
  for (int values = 0; values < kMostRawValues; ++values) {
    const size_t start = StartOfRawValue(line);
    if (start == std::string_view::npos) break;
    const size_t length = EndOfRawValue(line.substr(start));
    if (length == std::string_view::npos) break;
    escaped += line.substr(0, start);
    escaped += absl::StrReplaceAll(io::Printable(line.substr(start, length)),
                                   {{"\\", "\\\\"}, {"\"", "\\\""}});
    line.remove_prefix(start + length);
  }
  return escaped.append(line);
}

}  // namespace ghostheap::heapmap

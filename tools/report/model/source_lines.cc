#include "tools/report/model/source_lines.h"

#include <filesystem>

#include "absl/strings/str_split.h"
#include "tools/io/text_file.h"

namespace ghostheap::report {

std::map<uint64_t, std::string> SourceLines(const std::string& file, uint64_t first,
                                            uint64_t last) {
  constexpr size_t kMaxSourceBytes = size_t{16} << 20;
  // The path may come from a stored report, and opening a pipe or a device could block.
  std::error_code error;
  if (file == "-" || !std::filesystem::is_regular_file(file, error)) return {};
  const absl::StatusOr<std::string> text = io::ReadText(file, kMaxSourceBytes);
  if (!text.ok()) return {};

  std::map<uint64_t, std::string> lines;
  uint64_t number = 0;
  for (absl::string_view line : absl::StrSplit(*text, '\n')) {
    if (++number > last) break;
    if (number >= first) lines.emplace(number, line);
  }
  return lines;
}

}  // namespace ghostheap::report

#include "tools/report/formats/excerpt.h"

#include <filesystem>

#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "tools/io/text_file.h"

namespace ghostheap::report {

std::map<uint64_t, std::string> LinesAround(const SourceLine& source) {
  constexpr size_t kMaxSourceBytes = size_t{16} << 20;
  constexpr size_t kMaxShownBytes = 120;
  // The path may come from a stored report, and opening a pipe or a device could block.
  std::error_code error;
  if (source.file == "-" || !std::filesystem::is_regular_file(source.file, error)) return {};
  const absl::StatusOr<std::string> text = io::ReadText(source.file, kMaxSourceBytes);
  if (!text.ok()) return {};

  std::map<uint64_t, std::string> lines;
  uint64_t number = 0;
  for (absl::string_view line : absl::StrSplit(*text, '\n')) {
    if (++number + 1 < source.line) continue;
    lines[number] = absl::StrReplaceAll(line.substr(0, kMaxShownBytes), {{"\t", "    "}});
    if (number > source.line) break;
  }
  if (!lines.contains(source.line)) lines.clear();
  return lines;
}

}  // namespace ghostheap::report

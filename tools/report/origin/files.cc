#include "tools/report/origin/files.h"

#include <algorithm>

#include "tools/io/text_file.h"

namespace ghostheap::report {

bool Exists(const Path& path) {
  std::error_code error;
  return std::filesystem::exists(path, error);
}

std::string Contents(const Path& file) {
  constexpr size_t kMaxBytes = size_t{8} << 20;
  std::error_code error;
  if (!std::filesystem::is_regular_file(file, error)) return "";
  return io::ReadText(file, kMaxBytes).value_or("");
}

std::vector<Path> Entries(const Path& folder, std::string_view suffix) {
  std::vector<Path> entries;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    if (entry->path().native().ends_with(suffix)) entries.push_back(entry->path());
  }
  std::ranges::sort(entries);
  return entries;
}

std::vector<Path> Upwards(const Path& path) {
  std::vector<Path> folders;
  for (Path folder = path; folder.has_relative_path(); folder = folder.parent_path()) {
    folders.push_back(folder);
  }
  if (path.is_absolute()) folders.push_back(path.root_path());
  return folders;
}

Path Resolved(const Path& path) {
  std::error_code error;
  Path resolved = std::filesystem::weakly_canonical(path, error);
  return error ? path.lexically_normal() : resolved;
}

}  // namespace ghostheap::report

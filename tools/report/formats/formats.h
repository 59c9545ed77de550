#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "tools/report/model/report.h"

namespace ghostheap::report {

inline constexpr uint64_t kSchemaVersion = 1;

struct TextStyle {
  bool colour = false;
  bool excerpts = false;  // quote the source line, where the file can be read
};

// Source files under `root` are shown relative to it, as code-scanning services expect.
std::string WriteText(const Report& report, const std::filesystem::path& root, TextStyle style);
std::string WriteSarif(const Report& report, const std::filesystem::path& root);
std::string WriteJunit(const Report& report, const std::filesystem::path& root);
std::string WriteJson(const Report& report);

// Fields that this version does not know are ignored. `path` is for messages.
absl::StatusOr<Report> ParseJsonReport(const std::string& text, const std::string& path);
absl::StatusOr<Report> ReadJsonReport(const std::string& path);

}  // namespace ghostheap::report

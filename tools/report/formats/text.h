#pragma once

// Parts of the text report that the other formats quote.

#include <filesystem>
#include <string>
#include <vector>

#include "tools/report/formats/formats.h"

namespace ghostheap::report {

// Relative to `root` if it lies inside; otherwise unchanged.
std::string RelativeToRoot(const std::string& file, const std::filesystem::path& root);

// One sentence, even for a finding that came without a message.
std::string MessageOf(const Finding& finding);

// Lines without line ends, safe to print.
std::vector<std::string> FindingLines(const Finding& finding, const std::filesystem::path& root,
                                      TextStyle style);

// The report's notes, and the hint about --fail-on if it applies.
std::vector<std::string> NotesToShow(const Report& report);

std::string CheckedSummary(const Checked& checked);

}  // namespace ghostheap::report

#pragma once

// Looks at the files around an extension. What cannot be read counts as absent.

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace ghostheap::report {

using Path = std::filesystem::path;

bool Exists(const Path& path);

// Empty unless it is a regular file of a reasonable size.
std::string Contents(const Path& file);

// What the folder holds under a name that ends in `suffix`, sorted.
std::vector<Path> Entries(const Path& folder, std::string_view suffix = "");

// The path itself, then each folder above it.
std::vector<Path> Upwards(const Path& path);

// Absolute and without symbolic links, as far as the path still exists.
Path Resolved(const Path& path);

}  // namespace ghostheap::report

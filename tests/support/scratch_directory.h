#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ghostheap::testing {

// A private temporary folder, removed with its contents on destruction.
class ScratchDirectory {
 public:
  ScratchDirectory();
  ~ScratchDirectory();
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;

  const std::filesystem::path& path() const { return path_; }

  // Returns the path of the new file.
  std::string Write(std::string_view name, std::string_view contents) const;

 private:
  std::filesystem::path path_;
};

// Throws if the file cannot be opened.
std::string ReadFile(const std::filesystem::path& path);

}  // namespace ghostheap::testing

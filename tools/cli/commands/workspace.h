#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace ghostheap::cli {

// A temporary folder that only the user can enter, removed on destruction.
class Workspace {
 public:
  static absl::StatusOr<std::unique_ptr<Workspace>> Create();

  explicit Workspace(std::filesystem::path path) : path_(std::move(path)) {}
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// Makes a value for LD_PRELOAD. It must outlive the command.
class Preload {
 public:
  // The named libraries of lib/ghostheap, followed by the user's own.
  absl::StatusOr<std::string> Value(const std::vector<std::string>& libraries);

 private:
  absl::StatusOr<std::filesystem::path> LoadableFolder();

  std::unique_ptr<Workspace> alias_;
};

}  // namespace ghostheap::cli

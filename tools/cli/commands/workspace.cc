#include "tools/cli/commands/workspace.h"

#include <unistd.h>

#include <cstdlib>

#include "absl/strings/str_join.h"
#include "tools/cli/install_tree.h"
#include "tools/io/descriptor.h"

namespace ghostheap::cli {
namespace {

namespace fs = std::filesystem;

// The loader splits LD_PRELOAD at spaces and colons and expands $ORIGIN, with no way to escape.
bool LoaderAccepts(const std::string& path) {
  return path.find_first_of(" :$") == std::string::npos;
}

fs::path TemporaryFolder() {
  const char* folder = std::getenv("TMPDIR");
  return folder == nullptr || *folder == '\0' ? "/tmp" : fs::absolute(folder);
}

absl::StatusOr<std::unique_ptr<Workspace>> CreateWorkspaceIn(const fs::path& parent) {
  std::string name = parent / "ghostheap-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    return io::SystemError("create a temporary folder in", parent.string());
  }
  return std::make_unique<Workspace>(name);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Workspace>> Workspace::Create() {
  return CreateWorkspaceIn(TemporaryFolder());
}

Workspace::~Workspace() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

// The link is to the whole folder, so that the libraries still find their neighbours.
absl::StatusOr<fs::path> Preload::LoadableFolder() {
  const fs::path folder = PrivateLibraryFolder();
  if (LoaderAccepts(folder)) return folder;
  auto alias = CreateWorkspaceIn(LoaderAccepts(TemporaryFolder()) ? TemporaryFolder() : "/tmp");
  if (!alias.ok()) return alias.status();
  alias_ = *std::move(alias);
  const fs::path link = alias_->path() / "lib";
  if (symlink(folder.parent_path().c_str(), link.c_str()) != 0) {
    return io::SystemError("create", link.string());
  }
  return link / folder.filename();
}

absl::StatusOr<std::string> Preload::Value(const std::vector<std::string>& libraries) {
  const absl::StatusOr<fs::path> folder = LoadableFolder();
  if (!folder.ok()) return folder.status();
  std::vector<std::string> entries;
  for (const std::string& library : libraries) {
    const std::string installed = PrivateLibraryFolder() / library;
    if (access(installed.c_str(), R_OK) != 0) return io::SystemError("find its library", installed);
    entries.push_back(*folder / library);
  }
  const char* own = std::getenv("LD_PRELOAD");
  if (own != nullptr && *own != '\0') entries.emplace_back(own);
  return absl::StrJoin(entries, ":");
}

}  // namespace ghostheap::cli

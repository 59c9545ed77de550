#include "tools/cli/install_tree.h"

namespace ghostheap::cli {

std::filesystem::path PrivateLibraryFolder() {
  const std::filesystem::path executable = std::filesystem::read_symlink("/proc/self/exe");
  return executable.parent_path().parent_path() / "lib" / "ghostheap";
}

}  // namespace ghostheap::cli

#pragma once

#include <filesystem>

namespace ghostheap::cli {

// lib/ghostheap of the tree that this executable is in, wherever that has been moved to.
std::filesystem::path PrivateLibraryFolder();

// The shim's file name in that folder.
inline constexpr char kShimLibrary[] = "libruby-3.1.so.3.1";

}  // namespace ghostheap::cli

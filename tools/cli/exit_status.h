#pragma once

namespace ghostheap::cli {

constexpr int kExitFindings = 66;
constexpr int kExitToolFailure = 125;
constexpr int kExitCannotExecute = 126;
constexpr int kExitNotFound = 127;
constexpr int kExitSignalBase = 128;

}  // namespace ghostheap::cli

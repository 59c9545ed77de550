#pragma once

#include <memory>

#include "tools/cli/subcommand.h"

namespace ghostheap::cli {

// `ghostheap completion`: prints a completion script for a shell.
std::unique_ptr<Subcommand> MakeCompletionCommand();

}  // namespace ghostheap::cli

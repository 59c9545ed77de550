#pragma once

#include <memory>

#include "tools/cli/subcommand.h"

namespace ghostheap::heapmap {

std::unique_ptr<cli::Subcommand> MakeCommand();

}  // namespace ghostheap::heapmap

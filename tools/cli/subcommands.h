#pragma once

#include <memory>
#include <vector>

#include "tools/cli/subcommand.h"

namespace ghostheap::cli {

// Every subcommand, in the order that --help lists them.
std::vector<std::unique_ptr<Subcommand>> MakeSubcommands();

}  // namespace ghostheap::cli

#pragma once

#include <memory>
#include <string>

#include "tools/cli/subcommand.h"

namespace ghostheap::doctor {

// `ghostheap doctor`, which judges extensions against the shim at `shim_path`.
std::unique_ptr<cli::Subcommand> MakeCommand(std::string shim_path);

}  // namespace ghostheap::doctor

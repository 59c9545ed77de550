#pragma once

#include <memory>

#include "tools/cli/subcommand.h"

namespace ghostheap::cli {

// `ghostheap manual`: prints the man page.
std::unique_ptr<Subcommand> MakeManualCommand();

}  // namespace ghostheap::cli

#pragma once

#include <memory>

#include "tools/cli/subcommand.h"

namespace ghostheap::cli {

std::unique_ptr<Subcommand> MakeVerifyCommand();
std::unique_ptr<Subcommand> MakeRunCommand();
std::unique_ptr<Subcommand> MakeInstallGcCommand();
std::unique_ptr<Subcommand> MakeReportCommand();

}  // namespace ghostheap::cli

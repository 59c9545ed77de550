#pragma once

#include <string>
#include <vector>

#include "tools/cli/subcommand.h"

namespace ghostheap::cli {

inline constexpr char kProductSummary[] = "find native references that Ruby's collector cannot see";

bool IsPositional(const Option& option);
bool TakesValue(const Option& option);
bool IsRepeatable(const Option& option);

// {"-o", "--output"}.
std::vector<std::string> Spellings(const Option& option);

// "FILE", or "text|json".
std::string ValueLabel(const Option& option);

// The subcommand's own description, followed by the options that every subcommand has.
Description DescribeWithCommonOptions(Subcommand& subcommand);

// Applies the parsed values of those common options.
void ApplyCommonOptions();

}  // namespace ghostheap::cli

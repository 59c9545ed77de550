#include "tools/cli/options.h"

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "tools/log/log.h"

namespace ghostheap::cli {
namespace {

bool verbose = false;

}  // namespace

bool IsPositional(const Option& option) { return !option.names.starts_with('-'); }

bool TakesValue(const Option& option) { return !std::holds_alternative<bool*>(option.target); }

bool IsRepeatable(const Option& option) {
  return std::holds_alternative<std::vector<std::string>*>(option.target);
}

std::vector<std::string> Spellings(const Option& option) {
  return absl::StrSplit(option.names, ',');
}

std::string ValueLabel(const Option& option) {
  if (!option.choices.empty()) return absl::StrJoin(option.choices, "|");
  return option.value_name.empty() ? "VALUE" : option.value_name;
}

Description DescribeWithCommonOptions(Subcommand& subcommand) {
  Description description = subcommand.Describe();
  description.options.push_back({"-v,--verbose", &verbose, "Log each step on standard error"});
  return description;
}

void ApplyCommonOptions() { log::SetVerbose(verbose); }

}  // namespace ghostheap::cli

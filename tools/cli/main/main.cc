#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <exception>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tools/cli/exit_status.h"
#include "tools/cli/options.h"
#include "tools/cli/subcommands.h"
#include "tools/io/atomic_file.h"
#include "tools/log/log.h"

namespace ghostheap::cli {
namespace {

using Words = std::vector<std::string>;

void Store(const Option& option, const std::string& value) {
  if (!option.choices.empty() && std::ranges::count(option.choices, value) == 0) {
    throw CLI::ValidationError(
        Spellings(option).back(),
        absl::StrCat("'", value, "' is not one of ", absl::StrJoin(option.choices, ", ")));
  }
  if (value.empty()) throw CLI::ValidationError(Spellings(option).back(), "the value is empty");

  if (auto* const* list = std::get_if<Words*>(&option.target)) {
    (*list)->push_back(value);
  } else if (auto* const* text = std::get_if<std::string*>(&option.target)) {
    **text = value;
  } else if (uint64_t number = 0; absl::SimpleAtoi(value, &number)) {
    *std::get<std::optional<uint64_t>*>(option.target) = number;
  } else {
    throw CLI::ValidationError(Spellings(option).back(),
                               "'" + value + "' is not a whole number from 0 to 2^64-1");
  }
}

void AddOption(CLI::App& parser, const Option& option) {
  if (!TakesValue(option)) {
    parser.add_flag_callback(
        option.names, [flag = std::get<bool*>(option.target)] { *flag = true; }, option.help);
    return;
  }
  const auto store_all = [option](const CLI::results_t& values) {
    for (const std::string& value : values) Store(option, value);
    return true;
  };
  CLI::Option* added = parser.add_option(option.names, CLI::callback_t(store_all), option.help);
  added->required(option.required);
  added->multi_option_policy(IsRepeatable(option) ? CLI::MultiOptionPolicy::TakeAll
                                                  : CLI::MultiOptionPolicy::TakeLast);
  if (IsPositional(option) && IsRepeatable(option)) added->expected(1, -1)->allow_extra_args();
  if (!IsPositional(option) || !option.choices.empty()) added->type_name(ValueLabel(option));
}

bool NextWordIsItsValue(const Description& description, const std::string& word) {
  return std::ranges::any_of(description.options, [&](const Option& option) {
    return TakesValue(option) && std::ranges::count(Spellings(option), word) != 0;
  });
}

// The user's command never goes through the parser, which would read its words as its own.
void MoveOutCommand(const Description& description, Words& words) {
  size_t end = 1;
  while (end < words.size() && words[end].starts_with('-') && words[end] != "--") {
    const bool has_value = end + 1 < words.size() && words[end + 1] != "--";
    end += has_value && NextWordIsItsValue(description, words[end]) ? 2 : 1;
  }
  if (end >= words.size()) return;
  description.command->assign(words.begin() + static_cast<ptrdiff_t>(end + (words[end] == "--")),
                              words.end());
  words.resize(end);
}

class UsageFormatter : public CLI::Formatter {
 public:
  std::string make_usage(const CLI::App* parser, std::string name) const override {
    std::string usage = CLI::Formatter::make_usage(parser, std::move(name));
    return usage.insert(usage.size() - 1, " -- COMMAND...");
  }
};

int Misuse(const std::string& message, const std::string& help_command) {
  log::Error(absl::StrCat(message, "; see '", help_command, " --help'"));
  return kExitToolFailure;
}

int Finish(const absl::StatusOr<int>& result) {
  if (result.ok()) return *result;
  log::Error(std::string(result.status().message()));
  return kExitToolFailure;
}

int Print(const std::string& text) {
  const absl::Status status = io::WriteFileAtomically("-", text);
  return status.ok() ? 0 : Finish(status);
}

int Main(Words words) {
  CLI::App parser(absl::StrCat("ghostheap: ", kProductSummary), "ghostheap");
  parser.set_version_flag("--version", "ghostheap " GH_VERSION);
  parser.require_subcommand(0, 1);

  const auto subcommands = MakeSubcommands();
  Subcommand* chosen = nullptr;
  const Words* command = nullptr;
  for (const auto& subcommand : subcommands) {
    const Description description = DescribeWithCommonOptions(*subcommand);
    CLI::App* subparser = parser.add_subcommand(description.name, description.summary);
    for (const Option& option : description.options) AddOption(*subparser, option);
    if (words.empty() || words.front() != description.name) continue;
    chosen = subcommand.get();
    command = description.command;
    if (command == nullptr) continue;
    subparser->formatter(std::make_shared<UsageFormatter>());
    MoveOutCommand(description, words);
  }
  if (chosen == nullptr && !words.empty() && !words.front().starts_with('-')) {
    return Misuse("unknown subcommand '" + words.front() + "'", "ghostheap");
  }

  const std::string invocation = chosen == nullptr ? "ghostheap" : "ghostheap " + words.front();
  try {
    parser.parse(Words(words.rbegin(), words.rend()));
  } catch (const CLI::CallForVersion& version) {
    return Print(absl::StrCat(version.what(), "\n"));
  } catch (const CLI::Success&) {
    return Print(parser.help());
  } catch (const CLI::ParseError& error) {
    return Misuse(error.what(), invocation);
  }
  if (chosen == nullptr) return Misuse("no subcommand given", invocation);
  if (command != nullptr && command->empty()) return Misuse("no command given", invocation);
  ApplyCommonOptions();
  return Finish(chosen->Run());
}

}  // namespace
}  // namespace ghostheap::cli

int main(int argc, char** argv) {
  try {
    return ghostheap::cli::Main({argv + std::min(argc, 1), argv + argc});
  } catch (const std::exception& error) {
    ghostheap::log::Error(error.what());
    return ghostheap::cli::kExitToolFailure;
  }
}

#include "tools/cli/completion.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "tools/cli/options.h"
#include "tools/cli/subcommands.h"
#include "tools/io/atomic_file.h"
#include "tools/io/escape.h"

namespace ghostheap::cli {
namespace {

using io::QuoteForShell;

// Leaving COMPREPLY empty falls back on file names.
constexpr char kBashScript[] = R"sh(# bash completion for ghostheap
_ghostheap() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} words='' i
  COMPREPLY=()
  for ((i = 2; i < COMP_CWORD; i++)); do
    [[ ${COMP_WORDS[i]} == -- ]] || continue
    if declare -F _command_offset >/dev/null; then
      _command_offset $((i + 1))
    elif ((i + 1 == COMP_CWORD)); then
      mapfile -t COMPREPLY < <(compgen -c -- "$current")
    fi
    return
  done
  if ((COMP_CWORD == 1)); then
    words='@NAMES@ --help --version'
  else
    case "${COMP_WORDS[1]} $previous $current" in
@CASES@    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _ghostheap ghostheap
)sh";

constexpr char kZshScript[] = R"sh(#compdef ghostheap
if ((CURRENT == 2)); then
  local -a subcommands=(@NAMES@)
  _describe subcommand subcommands
  return
fi
shift words
((CURRENT--))
case $words[1] in
@CASES@esac
)sh";

std::string BashCases(const Description& description) {
  const auto offer = [&](const std::string& rest, const std::vector<std::string>& words) {
    return absl::StrCat("      '", description.name, " ", rest,
                        ") words=", QuoteForShell(absl::StrJoin(words, " ")), " ;;\n");
  };
  std::string cases;
  std::vector<std::string> flags = {"--help"};
  std::vector<std::string> positional;
  for (const Option& option : description.options) {
    if (IsPositional(option)) {
      positional.insert(positional.end(), option.choices.begin(), option.choices.end());
      continue;
    }
    flags.push_back(Spellings(option).back());
    if (!TakesValue(option)) continue;
    for (const std::string& name : Spellings(option)) cases += offer(name + " '*", option.choices);
  }
  return cases + offer("'*' -'*", flags) + offer("'*", positional);
}

std::string ZshAction(const Option& option) {
  if (!option.choices.empty()) return "(" + absl::StrJoin(option.choices, " ") + ")";
  if (option.value_name == "DIR") return "_files -/";
  return option.value_name == "FILE" || IsPositional(option) ? "_files" : " ";
}

std::string ZshCase(const Description& description) {
  std::string text = "  " + description.name + ") _arguments -S";
  const auto add = [&](const std::string& spec) { text += " \\\n    " + QuoteForShell(spec); };
  for (const Option& option : description.options) {
    const std::string repeat = IsRepeatable(option) ? "*" : "";
    if (IsPositional(option)) {
      add(absl::StrCat(repeat, ":", option.names, ":", ZshAction(option)));
      continue;
    }
    const std::string help = absl::StrReplaceAll(option.help, {{"[", "\\["}, {"]", "\\]"}});
    const std::string value = TakesValue(option) ? ":value:" + ZshAction(option) : "";
    for (const std::string& name : Spellings(option)) {
      add(absl::StrCat(repeat, name, "[", help, "]", value));
    }
  }
  if (description.command != nullptr) add("*::command:_normal");
  return text + " ;;\n";
}

std::string FishLines(const Description& description) {
  std::string text =
      absl::StrCat("complete -c ghostheap -f -n __fish_use_subcommand -a ", description.name,
                   " -d ", QuoteForShell(description.summary), "\n");
  for (const Option& option : description.options) {
    if (IsPositional(option) && option.choices.empty()) continue;
    absl::StrAppend(&text, "complete -c ghostheap -n '__fish_seen_subcommand_from ",
                    description.name, "'");
    if (!IsPositional(option)) {
      absl::StrAppend(&text, " -l ", Spellings(option).back().substr(2),
                      TakesValue(option) ? " -r" : "");
    }
    if (!option.choices.empty()) {
      absl::StrAppend(&text, " -f -a ", QuoteForShell(absl::StrJoin(option.choices, " ")));
    }
    absl::StrAppend(&text, " -d ", QuoteForShell(option.help), "\n");
  }
  return text;
}

std::string CompletionScript(const std::string& shell) {
  std::vector<std::string> names;
  std::string cases;
  for (const auto& subcommand : MakeSubcommands()) {
    const Description description = DescribeWithCommonOptions(*subcommand);
    if (shell == "bash") {
      names.push_back(description.name);
      cases += BashCases(description);
    } else if (shell == "zsh") {
      names.push_back(QuoteForShell(description.name + ":" + description.summary));
      cases += ZshCase(description);
    } else {
      cases += FishLines(description);
    }
  }
  if (shell == "fish") return cases;
  return absl::StrReplaceAll(shell == "bash" ? kBashScript : kZshScript,
                             {{"@NAMES@", absl::StrJoin(names, " ")}, {"@CASES@", cases}});
}

class CompletionCommand : public Subcommand {
 public:
  Description Describe() override {
    return {"completion",
            "Print a shell completion script",
            {{"SHELL", &shell_, "The shell to complete in", "", {"bash", "zsh", "fish"}, true},
             {"-o,--output", &output_, "Write to FILE instead of standard output", "FILE"}}};
  }

  absl::StatusOr<int> Run() override {
    const absl::Status status = io::WriteFileAtomically(output_, CompletionScript(shell_));
    if (!status.ok()) return status;
    return 0;
  }

 private:
  std::string shell_;
  std::string output_ = "-";
};

}  // namespace

std::unique_ptr<Subcommand> MakeCompletionCommand() {
  return std::make_unique<CompletionCommand>();
}

}  // namespace ghostheap::cli
